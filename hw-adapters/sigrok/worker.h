/*
 * A child process that talks to one instrument. libsigrok's drivers can block or spin for ever when
 * an instrument goes quiet, and only a process can be ended whatever it is doing.
 *
 * The child ignores Ctrl-C and SIGTERM, so that its parent can still use it to make the bench safe.
 * It learns that its parent has gone when a call fails, and is ended a few seconds later.
 */
#ifndef TB_ADAPTERS_SIGROK_WORKER_H
#define TB_ADAPTERS_SIGROK_WORKER_H

#include <sys/types.h>

#include "core/bus/bench.h"

/* Either end of the connection. All zero while there is no child. */
typedef struct tb_worker {
    pid_t process; /* 0 in the child */
    int socket;
    const tb_bench *bench; /* borrowed, or NULL; its interrupt flag ends a wait */
} tb_worker;

/* Runs in the child, on its copy of `context`. An error is passed on to the parent. */
typedef bool tb_worker_job(tb_worker *parent, void *context, tb_error *error);

bool tb_worker_start(tb_worker *worker, tb_worker_job *job, void *context, tb_error *error);

/* A message of no bytes only says that its sender is still at work. */
bool tb_worker_send(const tb_worker *peer, const void *message, size_t size, tb_error *error);

/*
 * Takes the next message, which has `size` bytes. Fails with the job's error if that comes instead,
 * or with TB_ERR_TIMEOUT after `patience_ns` of silence, which may be TB_NEVER.
 */
bool tb_worker_receive(const tb_worker *peer, void *message, size_t size, int64_t patience_ns,
                       tb_error *error);

/* Whether tb_worker_receive has something to report. */
bool tb_worker_has_news(const tb_worker *peer);

/*
 * Hangs up and waits for the child, killing it after `grace_ns`; with 0, before it can notice the
 * hang-up. Returns whether it ended by itself. Safe to repeat.
 */
bool tb_worker_end(tb_worker *worker, int64_t grace_ns);

#endif
