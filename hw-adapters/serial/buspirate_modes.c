#include "hw-adapters/serial/buspirate_modes.h"

#include <string.h>

#include "core/bus/host_clock.h"
#include "hw-adapters/serial/i2c_adapter.h"

enum {
    BITBANG_ENTER_I2C = 0x02,
    BITBANG_ENTER_TERMINAL = 0x0F,
    I2C_IDENTIFY = 0x01,
    ZEROS_AT_THE_PROMPT = 20,
};

/* The latest input, in which to look for a reply among echoes, banners and stale bytes. */
typedef struct transcript {
    char text[1024];
    size_t length;
} transcript;

static bool contains(const transcript *heard, const char *text)
{
    return memmem(heard->text, heard->length, text, strlen(text));
}

/* Returns once `text` has come or the deadline has passed; only a broken link is a failure. */
static bool await_text(tb_link *link, transcript *heard, const char *text, int64_t deadline_ns,
                       tb_error *error)
{
    const size_t half = sizeof heard->text / 2;
    do {
        if (heard->length == sizeof heard->text) {
            memcpy(heard->text, heard->text + half, half);
            heard->length = half;
        }
        size_t count;
        if (!tb_link_read_some(link, heard->text + heard->length,
                               sizeof heard->text - heard->length, &count, deadline_ns, error)) {
            return false;
        }
        heard->length += count;
    } while (!contains(heard, text) && tb_host_now_ns() < deadline_ns);
    return true;
}

static bool heard_in_time(tb_link *link, const transcript *heard, const char *text, tb_error *error)
{
    return contains(heard, text) ||
           tb_link_fail(link, error, TB_ERR_TIMEOUT, "the Bus Pirate did not answer '%s'", text);
}

static bool command(tb_link *link, uint8_t code, transcript *heard, const char *reply,
                    int64_t deadline_ns, tb_error *error)
{
    return tb_link_write(link, &code, 1, error) &&
           await_text(link, heard, reply, deadline_ns, error) &&
           heard_in_time(link, heard, reply, error);
}

/* In bitbang mode each zero draws five bytes, so a v3 must be given time to send them. */
static bool send_zeros(tb_link *link, transcript *heard, size_t count, size_t at_once,
                       int64_t pause_ns, int64_t deadline_ns, tb_error *error)
{
    static const uint8_t zeros[TB_BUSPIRATE_FIFO_SIZE];
    for (size_t sent = 0;
         sent < count && !contains(heard, "BBIO1") && tb_host_now_ns() < deadline_ns;
         sent += at_once) {
        if (!tb_link_write(link, zeros, at_once, error) ||
            !await_text(link, heard, "BBIO1", tb_link_deadline(pause_ns), error)) {
            return false;
        }
    }
    return true;
}

/* A settings menu ignores zeros. Enter takes its defaults, and '#' resets from the prompt. */
static bool leave_menus(tb_link *link, transcript *heard, tb_error *error)
{
    for (const char *key = "\r\r\r\r\r\r\r\r\r\r#\r"; *key && !contains(heard, "BBIO1"); key++) {
        int64_t pause_ns = key[1] ? 10 * TB_MS : 100 * TB_MS;
        if (!tb_link_write(link, key, 1, error) ||
            !await_text(link, heard, "BBIO1", tb_link_deadline(pause_ns), error)) {
            return false;
        }
    }
    return true;
}

/* The last, quick zeros are for a write-then-read, which may be waiting for 4096 bytes. */
bool tb_buspirate_enter_bitbang(tb_link *link, int64_t deadline_ns, tb_error *error)
{
    transcript heard = {0};
    return send_zeros(link, &heard, ZEROS_AT_THE_PROMPT, 1, 10 * TB_MS, deadline_ns, error) &&
           (contains(&heard, "BBIO1") ||
            await_text(link, &heard, "BBIO1", tb_link_deadline(100 * TB_MS), error)) &&
           leave_menus(link, &heard, error) &&
           send_zeros(link, &heard, SIZE_MAX, TB_BUSPIRATE_FIFO_SIZE, 2500 * TB_US, deadline_ns,
                      error) &&
           heard_in_time(link, &heard, "BBIO1", error) &&
           tb_link_drain(link, TB_I2C_QUIET_NS, deadline_ns, error);
}

bool tb_buspirate_enter_i2c(tb_link *link, tb_error *error)
{
    transcript heard = {0};
    return command(link, BITBANG_ENTER_I2C, &heard, "I2C1", tb_link_deadline(TB_I2C_REPLY_NS),
                   error);
}

bool tb_buspirate_confirm_i2c(tb_link *link, int64_t deadline_ns, tb_error *error)
{
    transcript heard = {0};
    return tb_link_drain(link, TB_I2C_QUIET_NS, deadline_ns, error) &&
           command(link, I2C_IDENTIFY, &heard, "I2C1", deadline_ns, error) &&
           tb_link_drain(link, TB_I2C_QUIET_NS, deadline_ns, error);
}

bool tb_buspirate_enter_terminal(tb_link *link, bool *is_v4, tb_error *error)
{
    transcript heard = {0};
    bool ok =
        command(link, BITBANG_ENTER_TERMINAL, &heard, "HiZ>", tb_link_deadline(500 * TB_MS), error);
    *is_v4 = contains(&heard, "Pirate v4");
    return ok;
}
