#include "bindings/cli/cli.h"
#include "core/report/table.h"
#include "hw-adapters/adapters.h"

static void add_pair(tb_table *table, const char *name, const char *more, const char *help)
{
    char both[96];
    snprintf(both, sizeof both, "%s %s", name, more ? more : "");
    tb_table_row(table, TB_STYLE_PLAIN, (const char *const[]){both, help}, 2);
}

static void add_rows(tb_table *table, const tb_command *command)
{
    for (const tb_command *each = tb_commands; !command && each->name; each++) {
        add_pair(table, each->name, each->operands, each->summary);
    }
    for (size_t group = 0; command && group < TB_MAX_OPTION_GROUPS && command->options[group];
         group++) {
        for (const tb_option *option = command->options[group]; option->name; option++) {
            char name[40];
            snprintf(name, sizeof name, "--%s", option->name);
            add_pair(table, name, option->value, option->help);
        }
    }
}

void tb_cli_help(FILE *out, const tb_command *command)
{
    if (command) {
        fprintf(out, "tickbench %s: %s\n\nUsage: tickbench %s [OPTION...] %s\n\nOptions:\n",
                command->name, command->summary, command->name, command->operands);
    } else {
        fputs("tickbench: drives chips, captures their pins, and judges them against the "
              "datasheet\n\n"
              "Usage: tickbench COMMAND [OPTION...]\n\nCommands:\n",
              out);
    }
    tb_table table = {.alignment = "ll"};
    add_rows(&table, command);
    table.out = out;
    add_rows(&table, command);

    if (!command) {
        fputs("\n`tickbench COMMAND --help` lists a command's options; `tickbench --version` gives "
              "the version.\n",
              out);
    } else if (command->options[0] == tb_bench_options) {
        fputs("\nAdapters:\n", out);
        for (const tb_adapter *const *adapter = tb_adapters; *adapter; adapter++) {
            fprintf(out, "  %-10s  %s\n  %-10s  %s\n", (*adapter)->name, (*adapter)->summary, "",
                    (*adapter)->options);
        }
    }
    fputs("\nExit status: 0 pass or done, 1 fail, 2 usage, input or bench error, 3 inconclusive.\n",
          out);
}
