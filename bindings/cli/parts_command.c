#include <stdlib.h>

#include "bindings/cli/cli.h"
#include "bindings/data/part_file.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/report/json.h"
#include "core/report/text.h"

static bool show_part(const char *name, tb_part *part, bool as_json, tb_error *error)
{
    if (!tb_part_load(name, part, error)) {
        return false;
    }
    if (as_json) {
        return tb_json_print(stdout, tb_json_part(part), error);
    }
    tb_text_part(stdout, part, tb_cli_wants_colour(stdout));
    return true;
}

static bool list_parts(tb_part *part, bool as_json, tb_error *error)
{
    json_t *list = json_array();
    char name[TB_NAME_SIZE];
    bool ok = true;
    for (size_t i = 0; ok && tb_part_builtin_name(i, name); i++) {
        ok = tb_part_load(name, part, error);
        if (ok && as_json) {
            ok = json_array_append_new(list, tb_json_part(part)) == 0 ||
                 tb_fail(error, TB_ERR_MEMORY, "out of memory");
        } else if (ok) {
            printf("%-14s %-12s %s\n", part->name, tb_bus_kind_names[part->bus], part->title);
        }
    }
    ok = ok && (!as_json || tb_json_print(stdout, json_incref(list), error));
    json_decref(list);
    return ok;
}

int tb_cli_parts(const tb_arguments *arguments)
{
    static const char *const formats[] = {"text", "json"};
    tb_error error;
    int format = tb_choose("format", tb_cli_option(arguments, "format", "text"), formats,
                           TB_COUNT(formats), &error);
    tb_part *part = format >= 0 ? tb_alloc(sizeof *part, &error) : NULL;
    bool ok = part && (arguments->operand_count > 0
                           ? show_part(arguments->operands[0], part, format == 1, &error)
                           : list_parts(part, format == 1, &error));
    free(part);
    return ok ? TB_EXIT_PASS : tb_cli_fail(&error);
}
