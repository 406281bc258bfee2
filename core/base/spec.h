/*
 * An instrument as named on the command line: "NAME[:key=value,...]". Whoever opens the instrument
 * takes the keys that it knows and then calls tb_spec_finish, so that a mistyped key stops the run.
 */
#ifndef TB_BASE_SPEC_H
#define TB_BASE_SPEC_H

#include <stddef.h>

#include "core/base/error.h"

enum {
    TB_SPEC_MAX_OPTIONS = 24
};

/* Plain data. Strings taken from it last as long as it does. */
typedef struct tb_spec {
    char name[64];
    struct {
        char key[32];
        char value[256];
        bool taken;
    } options[TB_SPEC_MAX_OPTIONS];
    size_t option_count;
    char known_keys[384]; /* every key asked for, to list in an error */
} tb_spec;

bool tb_spec_parse(const char *text, tb_spec *spec, tb_error *error);

/* The value of `key`, or NULL if it was not given. */
const char *tb_spec_take(tb_spec *spec, const char *key);

/*
 * These leave *value alone if the key was not given. A flag is on, off, yes, no, true, false, 1, 0.
 */
bool tb_spec_take_number(tb_spec *spec, const char *key, double min, double max, double *value,
                         tb_error *error);
bool tb_spec_take_flag(tb_spec *spec, const char *key, bool *value, tb_error *error);

/* Fails if a key was given that nobody took. */
bool tb_spec_finish(const tb_spec *spec, tb_error *error);

#endif
