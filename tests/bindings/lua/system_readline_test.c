/* The prompt on a real pseudo-terminal. */
#include <poll.h>
#include <pty.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

#include "tests/support/testing.h"

#define CTRL_C "\003"
#define CTRL_D "\004"
#define UP "\020"

enum {
    PATIENCE_MS = 30000
};

static struct {
    int terminal;
    pid_t process;
    char screen[1 << 16];
    size_t length, seen;
} prompt;

static void type(const char *keys)
{
    assert_int_equal(write(prompt.terminal, keys, strlen(keys)), strlen(keys));
}

/* Waits for text after whatever was last expected. */
static void expect(const char *text)
{
    const char *found = NULL;
    while (!(found = strstr(prompt.screen + prompt.seen, text))) {
        ssize_t count = 0;
        if (poll(&(struct pollfd){.fd = prompt.terminal, .events = POLLIN}, 1, PATIENCE_MS) > 0) {
            count = read(prompt.terminal, prompt.screen + prompt.length,
                         sizeof prompt.screen - prompt.length - 1);
        }
        if (count <= 0) {
            fail_msg("expected \"%s\" after:\n%s", text, prompt.screen);
            return;
        }
        prompt.length += (size_t)count;
    }
    prompt.seen = (size_t)(found - prompt.screen) + strlen(text);
}

/* Keys that came before the prompt would be echoed and edited by the terminal. */
static void enter(const char *keys, const char *answer)
{
    type(keys);
    expect(answer);
    expect("> ");
}

static void start(const char *part)
{
    char program[4096];
    snprintf(program, sizeof program, "%s/tickbench", getenv("TICKBENCH_BUILD"));
    memset(&prompt, 0, sizeof prompt);
    prompt.process =
        forkpty(&prompt.terminal, NULL, NULL, &(struct winsize){.ws_row = 50, .ws_col = 200});
    assert_true(prompt.process >= 0);
    if (prompt.process == 0) {
        setenv("TERM", "xterm", 1);
        setenv("INPUTRC", "/dev/null", 1);
        execl(program, program, part ? "--part" : NULL, part, NULL);
        _exit(127);
    }
    expect(part ? "are ready" : "tickbench.open {");
    expect("> ");
}

static int wait_status(void)
{
    int status = 0;
    assert_int_equal(waitpid(prompt.process, &status, 0), prompt.process);
    prompt.process = 0;
    return status;
}

static void leave(void)
{
    type(CTRL_D);
    assert_int_equal(wait_status(), 0);
    close(prompt.terminal);
}

static int end_any_prompt(void **state)
{
    (void)state;
    if (prompt.process > 0) {
        kill(prompt.process, SIGKILL);
        wait_status();
    }
    return 0;
}

static void tab_completes(void **state)
{
    (void)state;
    write_text("capture-to-load.vcd", "");
    start("m48t86");
    enter("chi\t:set_ti\t '2026-12-20T23:59:59'\n", "chip:set_time");
    enter("bench:pin \"ir\t + 41\n", "42\r\n");
    enter("#'capture-to\t * 1000\n", "19000\r\n");
    type("bench.supply:o\t\t");
    expect("off");
    expect("on");
    expect("> bench.supply:o");
    enter(CTRL_C, "\n");
    leave();
}

static void history_lasts_into_the_next_session(void **state)
{
    (void)state;
    start("mk41t56");
    enter("6 * 7\n", "42\r\n");
    enter(UP "\n", "42\r\n");
    leave();
    start("mk41t56");
    enter(UP " + 1\n", "43\r\n");
    leave();
}

static void unfinished_input_continues_and_is_recalled_whole(void **state)
{
    (void)state;
    start("mk41t56");
    type("for i = 1, 2 do -- twice\n");
    expect(">> ");
    enter("print(i * 111) end\n", "111\r\n222\r\n");
    leave();
    start("mk41t56");
    enter(UP "\n", "111\r\n222\r\n");
    leave();
}

static void ctrl_c_keeps_the_bench(void **state)
{
    (void)state;
    start("mk41t56");
    enter("chip:write_ram(0, 0xA7)\n", "\n");
    type("print('run' .. 'ning') while true do bench:wait '1ms' end\n");
    expect("running");
    enter(CTRL_C, "interrupted");

    type("while true do pcall(function() print('ag' .. 'ain') while true do end end) end\n");
    expect("again");
    type(CTRL_C);
    expect("again");
    enter(CTRL_C, "interrupted");

    type("if never then\n");
    expect(">> ");
    type("half a line");
    expect("half a line");
    enter(CTRL_C, "\n");
    enter("error('no' .. 'pe')\n", "nope\r\n");
    enter("chip:read(8)\n", "167 (0xA7)");
    leave();
}

static void a_paste_is_a_script_or_else_lines(void **state)
{
    (void)state;
    start(NULL);
    enter("\033[200~bench = tickbench.open { part = 'm48t86' }\nprint(tostring(chip)\n"
          "  .. '!')\033[201~\n",
          "chip: m48t86!");
    enter("\033[200~20 + 1\n20 + 2\033[201~\n", "21\r\n22\r\n");
    leave();
}

static void sigterm_leaves_the_terminal_usable(void **state)
{
    (void)state;
    start("mk41t56");
    enter("local _ <close> = setmetatable({}, { __close = function() print(6 * 7) end })\n", "\n");
    kill(prompt.process, SIGTERM);
    expect("42\r\n");
    int status = wait_status();
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGTERM);
    struct termios modes;
    assert_int_equal(tcgetattr(prompt.terminal, &modes), 0);
    assert_int_equal(modes.c_lflag & (ICANON | ECHO), ICANON | ECHO);
    close(prompt.terminal);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(tab_completes, end_any_prompt),
        cmocka_unit_test_teardown(history_lasts_into_the_next_session, end_any_prompt),
        cmocka_unit_test_teardown(unfinished_input_continues_and_is_recalled_whole, end_any_prompt),
        cmocka_unit_test_teardown(ctrl_c_keeps_the_bench, end_any_prompt),
        cmocka_unit_test_teardown(a_paste_is_a_script_or_else_lines, end_any_prompt),
        cmocka_unit_test_teardown(sigterm_leaves_the_terminal_usable, end_any_prompt),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
