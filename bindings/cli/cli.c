#include "bindings/cli/cli.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/base/text.h"

int tb_cli_fail(const tb_error *error)
{
    char message[sizeof error->message];
    fflush(stdout);
    fprintf(stderr, "tickbench: %s\n", tb_printable(message, sizeof message, error->message));
    return TB_EXIT_ERROR;
}

bool tb_cli_wants_colour(FILE *stream)
{
    const char *no_colour = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");
    return isatty(fileno(stream)) && !(no_colour && *no_colour) &&
           !(terminal && strcmp(terminal, "dumb") == 0);
}

static const tb_command *find_command(const char *name)
{
    const tb_command *command = tb_commands;
    while (command->name && strcmp(command->name, name) != 0) {
        command++;
    }
    return command->name ? command : NULL;
}

static int dispatch(int argc, char **argv)
{
    const char *first = argc > 0 ? argv[0] : "-";
    if (strcmp(first, "--version") == 0 || strcmp(first, "-V") == 0) {
        puts("tickbench " TB_VERSION);
        return TB_EXIT_PASS;
    }
    if (strcmp(first, "--help") == 0 || strcmp(first, "-h") == 0 || strcmp(first, "help") == 0) {
        tb_cli_help(stdout, argc > 1 ? find_command(argv[1]) : NULL);
        return TB_EXIT_PASS;
    }
    int named = first[0] != '-';
    const tb_command *command = find_command(named ? first : "repl");
    if (!command) {
        fprintf(stderr, "tickbench: unknown command '%s'; `tickbench --help` lists them\n", first);
        return TB_EXIT_ERROR;
    }
    tb_arguments arguments;
    tb_error error;
    if (!tb_cli_parse(command, argc - named, argv + named, &arguments, &error)) {
        tb_error_set(&error, error.status, "%s; see `tickbench %s --help`", error.message,
                     command->name);
        return tb_cli_fail(&error);
    }
    if (arguments.wants_help) {
        tb_cli_help(stdout, command);
        return TB_EXIT_PASS;
    }
    return command->run(&arguments);
}

static void carry_on(int number)
{
    (void)number;
}

int tb_cli_main(int argc, char **argv)
{
    /*
     * A closed pipe or a file size limit must be an error that benches close after, and not sudden
     * death. A handler, since children would inherit SIG_IGN.
     */
    sigaction(SIGPIPE, &(struct sigaction){.sa_handler = carry_on}, NULL);
    sigaction(SIGXFSZ, &(struct sigaction){.sa_handler = carry_on}, NULL);
    int status = dispatch(argc - 1, argv + 1);
    int cause = fflush(stdout) != 0 ? errno : 0;
    if (ferror(stdout) && status != TB_EXIT_ERROR) {
        fprintf(stderr, "tickbench: cannot write to standard output%s%s\n", cause ? ": " : "",
                cause ? strerror(cause) : "");
        return TB_EXIT_ERROR;
    }
    return status;
}
