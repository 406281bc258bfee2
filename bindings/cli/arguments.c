#include <string.h>

#include "bindings/cli/cli.h"

static const tb_option *find_option(const tb_command *command, const char *name, size_t length)
{
    for (size_t group = 0; group < TB_MAX_OPTION_GROUPS && command->options[group]; group++) {
        for (const tb_option *option = command->options[group]; option->name; option++) {
            if (strlen(option->name) == length && strncmp(option->name, name, length) == 0) {
                return option;
            }
        }
    }
    return NULL;
}

const char *tb_cli_option(const tb_arguments *arguments, const char *name, const char *otherwise)
{
    for (size_t i = 0; i < arguments->given_count; i++) {
        if (strcmp(arguments->given[i].option->name, name) == 0) {
            return arguments->given[i].value;
        }
    }
    return otherwise;
}

char *tb_cli_option_key(const tb_option *option, char key[32])
{
    snprintf(key, 32, "%s", option->name);
    for (char *dash = key; (dash = strchr(dash, '-'));) {
        *dash = '_';
    }
    return key;
}

/* Takes the option at *index, and steps over its value if that is the next word. */
static bool take_option(tb_arguments *arguments, int argc, char **argv, int *index, tb_error *error)
{
    const char *word = argv[*index];
    size_t length = strcspn(word, "=");
    const tb_option *option =
        word[1] == '-' ? find_option(arguments->command, word + 2, length - 2) : NULL;
    if (!option) {
        return tb_fail(error, TB_ERR_INPUT, "unknown option '%.*s'", (int)length, word);
    }
    const char *value = word[length] ? word + length + 1 : NULL;
    if (value && !option->value) {
        return tb_fail(error, TB_ERR_INPUT, "--%s takes no value", option->name);
    }
    if (!value && option->value && *index + 1 == argc) {
        return tb_fail(error, TB_ERR_INPUT, "--%s needs a value: %s", option->name, option->value);
    }
    if (tb_cli_option(arguments, option->name, NULL) ||
        arguments->given_count == TB_MAX_GIVEN_OPTIONS) {
        return tb_fail(error, TB_ERR_INPUT, "--%s is given twice", option->name);
    }
    arguments->given[arguments->given_count].option = option;
    arguments->given[arguments->given_count++].value = value           ? value
                                                       : option->value ? argv[++*index]
                                                                       : "true";
    return true;
}

bool tb_cli_parse(const tb_command *command, int argc, char **argv, tb_arguments *arguments,
                  tb_error *error)
{
    *arguments = (tb_arguments){.command = command, .operands = argv};
    bool options_ended = false;
    for (int i = 0; i < argc; i++) {
        if (options_ended || argv[i][0] != '-' || !argv[i][1]) {
            argv[arguments->operand_count++] = argv[i];
        } else if (strcmp(argv[i], "--") == 0) {
            options_ended = true;
        } else if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0) {
            arguments->wants_help = true;
            return true;
        } else if (!take_option(arguments, argc, argv, &i, error)) {
            return false;
        }
    }
    if (arguments->operand_count < command->min_operands) {
        return tb_fail(error, TB_ERR_INPUT, "missing %.*s", (int)strcspn(command->operands, " "),
                       command->operands);
    }
    return arguments->operand_count <= command->max_operands ||
           tb_fail(error, TB_ERR_INPUT, "unexpected '%s'", argv[command->max_operands]);
}
