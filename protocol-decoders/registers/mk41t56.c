/* The MK41T56: eight registers and the RAM, behind a pointer that moves on with each byte. */
#include "protocol-decoders/registers/follower.h"

enum {
    CONTROL = 7,
    SECONDS_ST = 0x80,
    CONTROL_OUT = 0x80,
    CONTROL_FT = 0x40,
};

typedef struct pointer {
    bool known;
    uint32_t address;
} pointer;

static void take_control(tb_follower *self, bool write, uint8_t byte)
{
    const char *test = byte & CONTROL_FT ? "on" : "off";
    const char *level = byte & CONTROL_OUT ? "high" : "low";
    if (!write || !tb_follower_alters(self, CONTROL, byte, 0xFF)) {
        tb_say(self, write ? "write-register" : "read-register",
               "%s control: output %s, frequency test %s, %s", write ? "write" : "read", level,
               test, tb_calibration_words(byte).text);
        return;
    }
    if (tb_follower_alters(self, CONTROL, byte, CONTROL_OUT)) {
        tb_say(self, "output", "output %s", level);
    }
    if (tb_follower_alters(self, CONTROL, byte, CONTROL_FT)) {
        tb_say(self, "frequency-test", "frequency test %s", test);
    }
    if (tb_follower_alters(self, CONTROL, byte, TB_CALIBRATION_MASK)) {
        tb_say(self, "calibration", "%s", tb_calibration_words(byte).text);
    }
}

static void tell_time(tb_follower *self)
{
    tb_reads_tell(self);
    tb_writes_tell(self);
}

static void take_byte(tb_follower *self, uint32_t address, bool write, uint8_t byte)
{
    if (address > CONTROL) {
        tb_ram_take(self, write, address, byte);
        return;
    }
    tb_ram_flush(self);
    int field = (int)address;
    if (field == TB_CLOCK_SECONDS && !write) {
        tb_oscillator_take_bit(self, byte & SECONDS_ST, false);
    }
    if (address == CONTROL) {
        tell_time(self);
        take_control(self, write, byte);
    } else if (write) {
        tb_writes_take(self, field, byte & tb_field_masks[field], false);
    } else {
        tb_reads_take(self, field, byte & tb_field_masks[field]);
    }
    /* A write is judged by whether the clock ran before it, and a read by what it shows. */
    if (field == TB_CLOCK_SECONDS && write) {
        tb_oscillator_take_bit(self, byte & SECONDS_ST, true);
    }
    tb_follower_remember(self, address, byte);
}

static uint32_t after(const tb_follower *self, uint32_t address)
{
    return address + 1 < self->decoding->part->size ? address + 1 : 0;
}

/* The pointer moves past the first `acknowledged` bytes. */
static void take_bytes(tb_follower *self, bool write, const uint8_t *bytes, size_t count,
                       size_t acknowledged)
{
    pointer *at = (pointer *)self->state;
    unsigned fields = 0;
    uint32_t address = at->address;
    for (size_t i = 0; i < count; i++, address = after(self, address)) {
        fields |= address < CONTROL ? 1U << address : 0;
    }
    (write ? tb_writes_begin_transfer : tb_reads_begin_transfer)(self, fields);
    tb_follower_show(self);
    for (size_t i = 0; i < count; i++) {
        take_byte(self, at->address, write, bytes[i]);
        tb_follower_watch_for_dump(self, write, at->address);
        at->address = i < acknowledged ? after(self, at->address) : at->address;
    }
    tell_time(self);
    tb_ram_flush(self);
    if (tb_time_bytes_whole(&self->clock.write.time) && (fields >> TB_CLOCK_YEAR & 1)) {
        tb_writes_close(self);
    }
    self->clock.accessed |= count > 0;
}

/* How many bytes after the address were acknowledged, up to the first that was not. */
static size_t count_acknowledged(const tb_i2c_message *message)
{
    size_t count = 0;
    while (count + 1 < message->ack_count && message->acks[count + 1]) {
        count++;
    }
    return count;
}

static void take_write(tb_follower *self, const tb_i2c_message *message)
{
    pointer *at = (pointer *)self->state;
    size_t count = count_acknowledged(message);
    if (count > 0 && message->data[0] >= self->decoding->part->size) {
        tb_follower_forget(self);
        tb_say(self, "unknown", "point to %02Xh, which the chip does not have", message->data[0]);
    } else if (count > 0) {
        *at = (pointer){.known = true, .address = message->data[0]};
        take_bytes(self, true, message->data + 1, count - 1, count - 1);
    }
    if (count < message->data_count && !message->cut_off) {
        tb_follower_forget(self);
        tb_say(self, "no-answer", "the chip does not acknowledge byte %zu", count + 1);
    }
}

static void take_read(tb_follower *self, const tb_i2c_message *message)
{
    pointer *at = (pointer *)self->state;
    size_t taken = count_acknowledged(message);
    /* The chip sends nothing after the first byte that is not acknowledged. */
    size_t count = taken < message->data_count ? taken + 1 : taken;
    if (at->known) {
        take_bytes(self, false, message->data, count, taken);
    } else if (count > 0) {
        tb_say(self, "unknown", "read %zu byte%s from a pointer that is not known", count,
               count == 1 ? "" : "s");
    }
    if (taken > 0 && taken == message->data_count && !message->cut_off) {
        tb_follower_show(self);
        tb_accuse(self, TB_LAST_BYTE_ACKNOWLEDGED, "the host acknowledges byte %zu, and then %s",
                  taken, message->stop ? "stops" : "starts again");
    }
}

static void take_event(tb_follower *self, const tb_event *event)
{
    const tb_i2c_message *message = &event->i2c;
    if (message->ack_count > 0 && !message->acks[0]) {
        tb_say(self, "no-answer", "the chip does not acknowledge its address");
    } else if (message->ack_count > 0) {
        (message->read ? take_read : take_write)(self, message);
    }
    if (message->cut_off) {
        tb_follower_forget(self);
    }
}

const tb_register_map tb_mk41t56_registers = {
    .driver = "mk41t56",
    .bus = TB_BUS_I2C,
    .guard = TB_GUARD_ONE_TRANSFER,
    .register_count = CONTROL + 1,
    .state_size = sizeof(pointer),
    .take_event = take_event,
};
