#include "hw-adapters/sigrok/worker.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "core/base/units.h"
#include "core/bus/host_clock.h"

enum {
    CHILD_SOCKET = STDERR_FILENO + 1,
    ORPHAN_SECONDS = 4,
    NAP_MS = 50,
};

typedef struct header {
    size_t size;
    size_t is_error;
} header;

static bool send_bytes(int socket, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t sent = send(socket, (const char *)bytes + done, size - done, MSG_NOSIGNAL);
        if (sent < 0 && errno != EINTR) {
            return false;
        }
        done += sent > 0 ? (size_t)sent : 0;
    }
    return true;
}

static bool send_message(int socket, header head, const void *message)
{
    return send_bytes(socket, &head, sizeof head) && send_bytes(socket, message, head.size);
}

static bool peer_is_gone(tb_error *error)
{
    return tb_fail(error, TB_ERR_BENCH, "libsigrok's driver ended unexpectedly");
}

static void on_orphaned(int number)
{
    (void)number;
    alarm(ORPHAN_SECONDS);
}

static void detach_from_signals(pid_t parent)
{
    signal(SIGINT, SIG_IGN);
    signal(SIGTERM, SIG_IGN);
    signal(SIGHUP, SIG_IGN);
    signal(SIGQUIT, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGALRM, SIG_DFL);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = on_orphaned, .sa_flags = SA_RESTART},
              NULL);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    prctl(PR_SET_PDEATHSIG, SIGUSR1);
    if (getppid() != parent) {
        on_orphaned(0);
    }
}

/* An inherited descriptor would hold a port's lock, or hide a hang-up from another child. */
static void keep_only(int socket)
{
    dup2(socket, CHILD_SOCKET);
    int nothing = open("/dev/null", O_RDWR);
    dup2(nothing, STDIN_FILENO);
    dup2(nothing, STDOUT_FILENO);
    closefrom(CHILD_SOCKET + 1);
}

bool tb_worker_start(tb_worker *worker, tb_worker_job *job, void *context, tb_error *error)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
        return tb_fail(error, TB_ERR_IO, "cannot make a socket: %s", strerror(errno));
    }
    pid_t parent = getpid();
    pid_t child = fork();
    if (child == 0) {
        detach_from_signals(parent);
        keep_only(ends[1]);
        if (!job(&(tb_worker){.socket = CHILD_SOCKET}, context, error)) {
            send_message(CHILD_SOCKET, (header){.size = sizeof *error, .is_error = true}, error);
        }
        _exit(0);
    }
    int cause = errno;
    close(ends[1]);
    if (child < 0) {
        close(ends[0]);
        return tb_fail(error, TB_ERR_IO, "cannot start a process: %s", strerror(cause));
    }
    *worker = (tb_worker){.process = child, .socket = ends[0]};
    return true;
}

bool tb_worker_send(const tb_worker *peer, const void *message, size_t size, tb_error *error)
{
    return send_message(peer->socket, (header){.size = size}, message) || peer_is_gone(error);
}

static bool is_readable(int socket, int wait_ms)
{
    return poll(&(struct pollfd){.fd = socket, .events = POLLIN}, 1, wait_ms) > 0;
}

bool tb_worker_has_news(const tb_worker *peer)
{
    return is_readable(peer->socket, 0);
}

static bool receive_bytes(const tb_worker *peer, void *bytes, size_t size, int64_t patience_ns,
                          tb_error *error)
{
    int64_t heard_ns = tb_host_now_ns();
    for (size_t done = 0; done < size;) {
        if (peer->bench && !tb_bench_poll(peer->bench, error)) {
            return false;
        }
        /* Judged before looking, so that a host that was itself held up blames nobody. */
        bool overdue = tb_host_now_ns() - heard_ns > patience_ns;
        if (is_readable(peer->socket, overdue ? 0 : NAP_MS)) {
            ssize_t count = read(peer->socket, (char *)bytes + done, size - done);
            if (count <= 0) {
                return peer_is_gone(error);
            }
            done += (size_t)count;
            heard_ns = tb_host_now_ns();
        } else if (overdue) {
            return tb_fail(error, TB_ERR_TIMEOUT,
                           "no answer within %s; check its power and its cable",
                           tb_duration((double)patience_ns).text);
        }
    }
    return true;
}

bool tb_worker_receive(const tb_worker *peer, void *message, size_t size, int64_t patience_ns,
                       tb_error *error)
{
    header head = {0};
    while (head.size == 0) {
        if (!receive_bytes(peer, &head, sizeof head, patience_ns, error)) {
            return false;
        }
    }
    if (head.is_error) {
        tb_error reported;
        if (receive_bytes(peer, &reported, sizeof reported, patience_ns, error)) {
            *error = reported;
        }
        return false;
    }
    return head.size == size ? receive_bytes(peer, message, size, patience_ns, error)
                             : peer_is_gone(error);
}

bool tb_worker_end(tb_worker *worker, int64_t grace_ns)
{
    if (!worker->process) {
        return true;
    }
    int64_t deadline_ns = tb_host_now_ns() + grace_ns;
    bool ended = false;
    int status = 0;
    if (grace_ns > 0) {
        shutdown(worker->socket, SHUT_RDWR);
        while (!(ended = waitpid(worker->process, &status, WNOHANG) != 0) &&
               tb_host_now_ns() < deadline_ns) {
            nanosleep(&(struct timespec){.tv_nsec = TB_MS}, NULL);
        }
    }
    if (!ended) {
        kill(worker->process, SIGKILL);
        while (waitpid(worker->process, NULL, 0) < 0 && errno == EINTR) {
        }
    }
    close(worker->socket);
    *worker = (tb_worker){0};
    return ended && WIFEXITED(status);
}
