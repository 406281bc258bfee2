/* What the program's exit status means. */
#ifndef TB_BINDINGS_EXIT_STATUS_H
#define TB_BINDINGS_EXIT_STATUS_H

enum {
    TB_EXIT_PASS = 0,
    TB_EXIT_FAIL = 1,  /* also an error raised by a script */
    TB_EXIT_ERROR = 2, /* usage, input or bench: never the part's fault */
    TB_EXIT_INCONCLUSIVE = 3,
};

#endif
