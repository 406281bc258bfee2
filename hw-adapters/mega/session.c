#include "hw-adapters/mega/session.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/bus/host_clock.h"
#include "hw-adapters/serial/link.h"

static const int64_t lease_ns = 3 * TB_SECOND; /* after this much silence the board shuts down */
static const int64_t ping_ns = 500 * TB_MS;
static const int64_t turnaround_ns = 5 * TB_MS; /* from the end of a request to its reply */
static const int64_t first_retry_ns = 250 * TB_MS;
static const int64_t last_retry_ns = TB_SECOND;
/* With the attempt that is under way, this ends a run that has lost its board within 5 s. */
static const int64_t give_up_ns = 3500 * TB_MS;

enum {
    MAX_ATTEMPTS = 64
};

struct tb_mega_session {
    tb_link *link;
    tb_mega_parser parser;
    uint8_t input[2048];
    size_t input_next, input_size;
    uint16_t sequence;
    int64_t answered_ns;
    tb_error failure;

    pthread_mutex_t lock; /* over all else, once the pinger runs */
    pthread_cond_t closing_changed;
    pthread_t pinger;
    bool closing;
};

/* Reads up to the end of a frame. *parsed is TB_MEGA_NOTHING_YET if the deadline came first. */
static bool read_frame(tb_mega_session *session, int64_t deadline_ns, tb_mega_reply *reply,
                       tb_mega_parsed *parsed, tb_error *error)
{
    *parsed = TB_MEGA_NOTHING_YET;
    bool expired = false;
    while (*parsed == TB_MEGA_NOTHING_YET) {
        if (session->input_next < session->input_size) {
            *parsed = tb_mega_parse(&session->parser, session->input[session->input_next++], reply);
        } else if (expired) {
            break;
        } else {
            session->input_next = 0;
            if (!tb_link_read_some(session->link, session->input, sizeof session->input,
                                   &session->input_size, deadline_ns, error)) {
                return false;
            }
            expired = tb_host_now_ns() >= deadline_ns;
        }
    }
    return true;
}

/*
 * Passes over replies to earlier attempts and requests. A sign of damage may be from those too, so
 * it only cuts the wait to `grace_ns`: a needless copy would meet a busy board and be damaged in
 * turn.
 */
static bool await_reply(tb_mega_session *session, mega_command command, int64_t deadline_ns,
                        int64_t grace_ns, tb_mega_reply *reply, bool *answered, tb_error *error)
{
    tb_mega_parsed parsed;
    int64_t until_ns = deadline_ns;
    do {
        if (!read_frame(session, until_ns, reply, &parsed, error)) {
            return false;
        }
        *answered = parsed == TB_MEGA_REPLY && reply->command == command &&
                    reply->sequence == session->sequence;
        bool damage =
            parsed == TB_MEGA_NOISE || (parsed == TB_MEGA_REPLY && reply->status == MEGA_DAMAGED);
        if (damage && tb_link_deadline(grace_ns) < until_ns) {
            until_ns = tb_link_deadline(grace_ns);
        }
    } while (!*answered && parsed != TB_MEGA_NOTHING_YET && tb_host_now_ns() < deadline_ns);
    return true;
}

static bool ask_until_answered(tb_mega_session *session, const tb_mega_request *request,
                               tb_mega_reply *reply, tb_error *error)
{
    uint8_t wire[MEGA_MAX_WIRE];
    size_t size = tb_mega_encode(request, ++session->sequence, wire);
    int64_t last_chance_ns = tb_link_deadline(give_up_ns);
    int64_t grace_ns = turnaround_ns + tb_link_wire_ns(session->link, size);
    int64_t patience_ns = first_retry_ns;
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        bool answered;
        int64_t deadline_ns = tb_link_deadline(patience_ns);
        if (!tb_link_write(session->link, wire, size, error) ||
            !await_reply(session, request->command, deadline_ns, grace_ns, reply, &answered,
                         error)) {
            return false;
        }
        if (answered) {
            session->answered_ns = tb_host_now_ns();
            return true;
        }
        if (tb_host_now_ns() >= last_chance_ns) {
            return tb_link_fail(session->link, error, TB_ERR_TIMEOUT,
                                "the Mega has not answered for %s",
                                tb_duration((double)give_up_ns).text);
        }
        if (tb_host_now_ns() >= deadline_ns && patience_ns < last_retry_ns) {
            patience_ns *= 2;
        }
    }
    return tb_link_fail(session->link, error, TB_ERR_BENCH,
                        "%d frames in a row were damaged; check the cable", MAX_ATTEMPTS);
}

static bool exchange(tb_mega_session *session, const tb_mega_request *request, tb_mega_reply *reply)
{
    return session->failure.status == TB_OK &&
           ask_until_answered(session, request, reply, &session->failure);
}

bool tb_mega_exchange(tb_mega_session *session, const tb_mega_request *request,
                      tb_mega_reply *reply, tb_error *error)
{
    pthread_mutex_lock(&session->lock);
    bool ok = exchange(session, request, reply);
    if (!ok) {
        *error = session->failure;
    }
    pthread_mutex_unlock(&session->lock);
    return ok;
}

static void *keep_alive(void *self)
{
    static const tb_mega_request ping = {.command = MEGA_SAMPLE};
    tb_mega_session *session = self;
    tb_mega_reply ignored;
    pthread_mutex_lock(&session->lock);
    while (!session->closing && session->failure.status == TB_OK) {
        int64_t due_ns = session->answered_ns + ping_ns;
        if (tb_host_now_ns() >= due_ns) {
            exchange(session, &ping, &ignored);
        } else {
            struct timespec due = {.tv_sec = due_ns / TB_SECOND, .tv_nsec = due_ns % TB_SECOND};
            pthread_cond_clockwait(&session->closing_changed, &session->lock, CLOCK_MONOTONIC,
                                   &due);
        }
    }
    pthread_mutex_unlock(&session->lock);
    return NULL;
}

static bool start_pinger(tb_mega_session *session, tb_error *error)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int failure = pthread_create(&session->pinger, NULL, keep_alive, session);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return !failure || tb_fail(error, TB_ERR_IO, "cannot start a thread: %s", strerror(failure));
}

/*
 * Opening the port resets the board, and any byte would then keep it in its bootloader. So the host
 * only listens, until the firmware speaks first.
 */
static bool await_beacon(tb_mega_session *session, tb_bench *bench, tb_mega_reply *beacon,
                         tb_error *error)
{
    const int64_t nap_ns = 5 * TB_MS;
    const int64_t stale_ns = 25 * TB_MS; /* what comes sooner may be from before the reset */
    int64_t start_ns = tb_bench_now_ns(bench);
    for (int64_t waited_ns = 0; waited_ns < give_up_ns;
         waited_ns = tb_bench_now_ns(bench) - start_ns) {
        int64_t deadline_ns = tb_link_deadline(nap_ns);
        tb_mega_parsed parsed;
        do {
            if (!read_frame(session, 0, beacon, &parsed, error)) {
                return false;
            }
            if (parsed == TB_MEGA_REPLY && beacon->command == MEGA_IDENTIFY &&
                waited_ns >= stale_ns) {
                return true;
            }
        } while (parsed != TB_MEGA_NOTHING_YET && tb_host_now_ns() < deadline_ns);
        if (!tb_bench_wait(bench, nap_ns, error)) {
            return false;
        }
    }
    return tb_link_fail(session->link, error, TB_ERR_TIMEOUT,
                        "no word from tickbench's firmware in %s; is this an Arduino Mega 2560, "
                        "flashed with tickbench-mega.hex?",
                        tb_duration((double)give_up_ns).text);
}

static bool check_identity(const tb_mega_session *session, const tb_mega_reply *identity,
                           unsigned abilities, tb_error *error)
{
    const char *const advice = "flash the tickbench-mega.hex of this release";
    if (identity->size < MEGA_IDENTITY_SIZE ||
        memcmp(identity->payload, MEGA_NAME, MEGA_NAME_SIZE) != 0) {
        return tb_link_fail(session->link, error, TB_ERR_BENCH, "unknown firmware; %s", advice);
    }
    if (identity->payload[MEGA_NAME_SIZE] != MEGA_VERSION) {
        return tb_link_fail(session->link, error, TB_ERR_BENCH,
                            "the firmware speaks protocol %d, not %d; %s",
                            identity->payload[MEGA_NAME_SIZE], MEGA_VERSION, advice);
    }
    return (tb_mega_field(identity, MEGA_NAME_SIZE + 1, 2) & abilities) == abilities ||
           tb_link_fail(session->link, error, TB_ERR_BENCH,
                        "the firmware lacks what this part needs; %s", advice);
}

static bool greet(tb_mega_session *session, tb_bench *bench, unsigned abilities, tb_error *error)
{
    tb_mega_request request = {.command = MEGA_OPEN};
    tb_mega_reply reply;
    tb_mega_append(&request, (uint64_t)(lease_ns / TB_MS), 2);
    return await_beacon(session, bench, &reply, error) &&
           check_identity(session, &reply, abilities, error) &&
           ask_until_answered(session, &request, &reply, error);
}

static void free_session(tb_mega_session *session)
{
    tb_link_close(session->link);
    pthread_cond_destroy(&session->closing_changed);
    pthread_mutex_destroy(&session->lock);
    free(session);
}

tb_mega_session *tb_mega_session_open(tb_bench *bench, const char *port, unsigned abilities,
                                      tb_error *error)
{
    tb_mega_session *session = tb_alloc(sizeof *session, error);
    if (!session) {
        return NULL;
    }
    pthread_mutex_init(&session->lock, NULL);
    pthread_cond_init(&session->closing_changed, NULL);
    session->link = tb_link_open(port, MEGA_BAUD, error);
    if (!session->link || !greet(session, bench, abilities, error) ||
        !start_pinger(session, error)) {
        free_session(session);
        return NULL;
    }
    return session;
}

bool tb_mega_session_close(tb_mega_session *session, tb_error *error)
{
    static const tb_mega_request goodbye = {.command = MEGA_CLOSE};
    tb_mega_reply reply;
    pthread_mutex_lock(&session->lock);
    session->closing = true;
    pthread_cond_signal(&session->closing_changed);
    pthread_mutex_unlock(&session->lock);
    pthread_join(session->pinger, NULL);
    bool ok = tb_mega_exchange(session, &goodbye, &reply, error);
    free_session(session);
    return ok;
}

const char *tb_mega_port(const tb_mega_session *session)
{
    return tb_link_name(session->link);
}
