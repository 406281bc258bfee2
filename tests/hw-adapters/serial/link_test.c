#include "hw-adapters/serial/link.h"

#include <grp.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <unistd.h>

#include "core/base/units.h"
#include "tests/support/emulator.h"
#include "tests/support/testing.h"

static tb_link *open_link(const char *path)
{
    tb_link *link = tb_link_open(path, 115200, &test_error);
    assert_ok(link);
    return link;
}

static bool read_within(tb_link *link, void *bytes, size_t count, int64_t duration_ns)
{
    return tb_link_read(link, bytes, count, tb_link_deadline(duration_ns), &test_error);
}

static void every_byte_value_passes_through_a_symbolic_link(void **state)
{
    (void)state;
    emulator echo = start_emulator("echo", "");
    assert_int_equal(symlink(echo.port, "by-id"), 0);
    tb_link *link = open_link("by-id");
    uint8_t sent[256], received[256];
    for (size_t i = 0; i < sizeof sent; i++) {
        sent[i] = (uint8_t)i;
    }
    assert_ok(tb_link_set_dtr(link, false, &test_error));
    assert_ok(tb_link_write(link, sent, sizeof sent, &test_error));
    assert_ok(read_within(link, received, sizeof received, 10 * TB_SECOND));
    assert_memory_equal(sent, received, sizeof sent);
    assert_string_equal(tb_link_name(link), "by-id");
    tb_link_close(link);
    stop_emulator(&echo);
}

static void what_is_no_port_is_refused(void **state)
{
    (void)state;
    assert_fails(tb_link_open("gone", 9600, &test_error), TB_ERR_BENCH, "gone: no such port");
    assert_fails(tb_link_open(write_text("file", ""), 9600, &test_error), TB_ERR_BENCH,
                 "file: not a serial port");
    assert_fails(tb_link_open("/dev/null", 9600, &test_error), TB_ERR_BENCH,
                 "/dev/null: not a serial port");
}

static void a_busy_port_is_refused_and_left_undisturbed(void **state)
{
    (void)state;
    emulator echo = start_emulator("echo", "");
    tb_link *link = open_link(echo.port);
    assert_fails(tb_link_open(echo.port, 9600, &test_error), TB_ERR_BENCH, "busy");
    char reply;
    assert_ok(tb_link_write(link, "x", 1, &test_error));
    assert_ok(read_within(link, &reply, 1, 10 * TB_SECOND));
    tb_link_close(link);
    tb_link_close(open_link(echo.port));
    stop_emulator(&echo);
}

static void a_forbidden_port_names_the_group_to_join(void **state)
{
    (void)state;
    emulator echo = start_emulator("echo", "");
    bool as_root = geteuid() == 0;
    const struct group *group = as_root ? getgrnam("dialout") : getgrgid(getegid());
    assert_non_null(group);
    assert_int_equal(chown(echo.port, (uid_t)-1, group->gr_gid), 0);
    assert_int_equal(chmod(echo.port, 0020), 0);
    /* Root may open anything, so this process gives that up for the one call. */
    assert_true(!as_root || seteuid(65534) == 0);
    tb_link *link = tb_link_open(echo.port, 9600, &test_error);
    assert_true(!as_root || seteuid(0) == 0);
    assert_fails(link, TB_ERR_BENCH, "permission denied; join the group");
    assert_non_null(strstr(test_error.message, group->gr_name));
    stop_emulator(&echo);
}

static void silence_is_told_from_unplugging(void **state)
{
    (void)state;
    emulator echo = start_emulator("echo", "");
    tb_link *link = open_link(echo.port);
    char reply[4];
    assert_fails(read_within(link, reply, 1, 20 * TB_MS), TB_ERR_TIMEOUT, echo.port);
    assert_false(tb_link_is_unplugged(link));
    stop_emulator(&echo);
    assert_fails(read_within(link, reply, 1, 60 * TB_SECOND), TB_ERR_BENCH, "unplugged");
    assert_fails(tb_link_write(link, "x", 1, &test_error), TB_ERR_BENCH, "unplugged");
    assert_true(tb_link_is_unplugged(link));
    tb_link_close(link);
}

static void ignore_signal(int number)
{
    (void)number;
}

static void a_signal_does_not_cut_a_reply_short(void **state)
{
    (void)state;
    emulator echo = start_emulator("echo", "link=late,link_at=2,link_delay=100ms");
    tb_link *link = open_link(echo.port);
    char reply[4];
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore_signal}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, 5000}, {0, 5000}}, NULL);
    bool ok =
        tb_link_write(link, "abcd", 4, &test_error) && read_within(link, reply, 4, 10 * TB_SECOND);
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
    assert_ok(ok);
    assert_memory_equal(reply, "abcd", 4);
    tb_link_close(link);
    stop_emulator(&echo);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_byte_value_passes_through_a_symbolic_link),
        cmocka_unit_test(what_is_no_port_is_refused),
        cmocka_unit_test(a_busy_port_is_refused_and_left_undisturbed),
        cmocka_unit_test(a_forbidden_port_names_the_group_to_join),
        cmocka_unit_test(silence_is_told_from_unplugging),
        cmocka_unit_test(a_signal_does_not_cut_a_reply_short),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
