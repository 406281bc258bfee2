#include "core/capture/read_ahead.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>

#include "core/base/memory.h"

enum {
    RING_BLOCKS = 4,
    STACK_SIZE = 1 << 20,
};

typedef struct ring {
    const tb_read_ahead *job;
    char *blocks;
    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t moved;
    size_t produced, consumed;
    bool producer_done, consumer_done;
    tb_error error; /* the producer's */
} ring;

static void *block_at(const ring *shared, size_t number)
{
    return shared->blocks + number % RING_BLOCKS * shared->job->block_size;
}

static void *produce_all(void *argument)
{
    ring *shared = argument;
    pthread_mutex_lock(&shared->lock);
    while (!shared->producer_done && !shared->consumer_done) {
        if (shared->produced - shared->consumed == RING_BLOCKS) {
            pthread_cond_wait(&shared->moved, &shared->lock);
            continue;
        }
        void *block = block_at(shared, shared->produced);
        pthread_mutex_unlock(&shared->lock);
        bool last = false;
        bool ok = shared->job->produce(shared->job->self, block, &last, &shared->error);
        pthread_mutex_lock(&shared->lock);
        shared->produced += ok;
        shared->producer_done = last || !ok;
        shared->error.status = ok ? TB_OK : shared->error.status;
        pthread_cond_signal(&shared->moved);
    }
    pthread_mutex_unlock(&shared->lock);
    return NULL;
}

static bool consume_all(ring *shared, tb_error *error)
{
    bool ok = true;
    pthread_mutex_lock(&shared->lock);
    while (ok && !(shared->producer_done && shared->consumed == shared->produced)) {
        if (shared->consumed == shared->produced) {
            pthread_cond_wait(&shared->moved, &shared->lock);
            continue;
        }
        const void *block = block_at(shared, shared->consumed);
        pthread_mutex_unlock(&shared->lock);
        ok = shared->job->consume(shared->job->self, block, error);
        pthread_mutex_lock(&shared->lock);
        shared->consumed++;
        shared->consumer_done = !ok;
        pthread_cond_signal(&shared->moved);
    }
    pthread_mutex_unlock(&shared->lock);
    return ok;
}

static bool take_turns(const tb_read_ahead *job, void *block, tb_error *error)
{
    bool ok = true;
    for (bool last = false; ok && !last;) {
        ok = job->produce(job->self, block, &last, error) && job->consume(job->self, block, error);
    }
    return ok;
}

/* The thread takes no signals: their handlers belong to the program. */
static bool start_thread(ring *shared, pthread_t *thread)
{
    cpu_set_t processors;
    if (sched_getaffinity(0, sizeof processors, &processors) == 0 && CPU_COUNT(&processors) < 2) {
        return false;
    }
    sigset_t all;
    sigfillset(&all);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    pthread_attr_setsigmask_np(&attributes, &all);
    bool started = pthread_create(thread, &attributes, produce_all, shared) == 0;
    pthread_attr_destroy(&attributes);
    return started;
}

bool tb_read_ahead_run(const tb_read_ahead *job, tb_error *error)
{
    ring shared = {
        .job = job,
        .blocks = tb_alloc((job->worth_a_thread ? RING_BLOCKS : 1) * job->block_size, error),
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .moved = PTHREAD_COND_INITIALIZER,
    };
    if (!shared.blocks) {
        return false;
    }
    pthread_t thread;
    bool ok = false;
    if (job->worth_a_thread && start_thread(&shared, &thread)) {
        ok = consume_all(&shared, error);
        pthread_join(thread, NULL);
    } else {
        ok = take_turns(job, shared.blocks, error);
    }
    if (ok && shared.error.status != TB_OK) {
        *error = shared.error;
        ok = false;
    }
    free(shared.blocks);
    return ok;
}
