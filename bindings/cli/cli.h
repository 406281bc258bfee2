/* The command line. Commands and their options are data (commands.c), which also gives the help. */
#ifndef TB_BINDINGS_CLI_H
#define TB_BINDINGS_CLI_H

#include <stdio.h>

#include "bindings/data/bench_file.h"
#include "bindings/exit_status.h"
#include "core/base/error.h"

enum {
    TB_MAX_OPTION_GROUPS = 4,
    TB_MAX_GIVEN_OPTIONS = 32,
};

typedef struct tb_option {
    const char *name;  /* without the dashes */
    const char *value; /* its name in the help; NULL for a flag */
    const char *help;
} tb_option;

typedef struct tb_arguments tb_arguments;

typedef struct tb_command {
    const char *name;
    const char *operands; /* for the help */
    const char *summary;
    size_t min_operands, max_operands;
    const tb_option *options[TB_MAX_OPTION_GROUPS]; /* each ends with a NULL name */
    /* Returns the exit status. */
    int (*run)(const tb_arguments *arguments);
} tb_command;

/* All strings are borrowed from argv. */
struct tb_arguments {
    const tb_command *command;
    struct {
        const tb_option *option;
        const char *value; /* "true" for a flag */
    } given[TB_MAX_GIVEN_OPTIONS];
    size_t given_count;
    char **operands; /* with whatever followed "--" */
    size_t operand_count;
    bool wants_help;
};

/* Ends with a NULL name. */
extern const tb_command tb_commands[];
extern const tb_option tb_bench_options[];

int tb_cli_main(int argc, char **argv);

/* Reorders argv, operands first. */
bool tb_cli_parse(const tb_command *command, int argc, char **argv, tb_arguments *arguments,
                  tb_error *error);

/* The option's value, or `otherwise`. */
const char *tb_cli_option(const tb_arguments *arguments, const char *name, const char *otherwise);

/* The bench file, if one was given, under the other BENCH options. */
bool tb_cli_bench_settings(const tb_arguments *arguments, tb_bench_settings *settings,
                           tb_error *error);

/* Writes an option's name as Lua spells it, with '_' for '-'. Returns `key`. */
char *tb_cli_option_key(const tb_option *option, char key[32]);

/* For one command, or with NULL for the program. */
void tb_cli_help(FILE *out, const tb_command *command);

/* Prints the error, and returns TB_EXIT_ERROR. */
int tb_cli_fail(const tb_error *error);

/* On a terminal, unless NO_COLOR is set. */
bool tb_cli_wants_colour(FILE *stream);

int tb_cli_check(const tb_arguments *arguments);
int tb_cli_decode(const tb_arguments *arguments);
int tb_cli_doctor(const tb_arguments *arguments);
int tb_cli_parts(const tb_arguments *arguments);
int tb_cli_run(const tb_arguments *arguments);

/*
 * For a command written in Lua: scripts/lib/commands/NAME.lua returns a function that takes the
 * options and the operands, and returns the exit status.
 */
int tb_cli_lua_command(const tb_arguments *arguments);

#endif
