/* The M48T86: the time and the alarm in ten bytes, whose coding register B chooses, and A to D. */
#include <stdio.h>

#include "core/base/text.h"
#include "protocol-decoders/registers/follower.h"

enum {
    HOURS_ALARM = 5,
    REGISTER_A = 10,
    REGISTER_B,
    REGISTER_C,
    REGISTER_D,
};

enum {
    A_UIP = 0x80,
    A_OSC = 0x70,
    A_OSC_RUN = 0x20,
    A_OSC_RESET_CHAIN = 0x60,
    A_RS = 0x0F,
    B_SET = 0x80,
    B_INTERRUPTS = 0x70,
    B_DM = 0x04,
    B_24 = 0x02,
    C_PF = 0x40,
    C_AF = 0x20,
    C_UF = 0x10,
    C_UNUSED = 0x0F,
    D_VRT = 0x80,
    ALARM_ANY = 0xC0,
    FLOATING = 0xFF,
};

static int rate_hz(uint8_t a)
{
    int code = a & A_RS;
    return code == 0 ? 0 : 65536 >> (code < 3 ? code + 7 : code);
}

static void take_a(tb_follower *self, bool write, uint8_t byte)
{
    tb_clock_state *clock = &self->clock;
    bool stopped = (byte & A_OSC) != A_OSC_RUN;
    if (write && !clock->oscillator.known && !stopped) {
        /* The divider may have been held since before the capture, which does as well as SET. */
        clock->write.exposed = false;
    }
    if (write && !clock->halt.bits) {
        tb_writes_close(self);
    }
    bool news = tb_oscillator_note(self, stopped, write);
    if (!write) {
        tb_reads_note_uip(self, byte & A_UIP);
    }
    if (tb_follower_is_heard(self)) {
        bool held = (byte & A_OSC_RESET_CHAIN) == A_OSC_RESET_CHAIN;
        tb_say(self,
               news    ? "oscillator"
               : write ? "write-register"
                       : "read-register",
               "%s A: %s%s, rate %s", write ? "write" : "read",
               write          ? ""
               : byte & A_UIP ? "UIP high, "
                              : "UIP low, ",
               held      ? "divider held"
               : stopped ? "oscillator off"
                         : "oscillator on",
               rate_hz(byte) ? tb_frequency(rate_hz(byte)).text : "none");
    }
}

static void take_b(tb_follower *self, bool write, uint8_t byte)
{
    static const char *const names[8] = {"SET", "PIE", "AIE", "UIE", "SQWE", NULL, NULL, "DSE"};
    tb_clock_state *clock = &self->clock;
    unsigned halt = byte & B_SET ? TB_HALT_SET : 0;
    bool halts = write && (clock->halt.known ? halt != clock->halt.bits : halt != 0);
    tb_halt_prepare(self, halt, write);
    clock->coding =
        (tb_time_coding){.known = true, .binary = byte & B_DM, .twelve_hours = !(byte & B_24)};
    clock->interrupts_enabled = byte & B_INTERRUPTS;
    tb_halt_note(self, halt, write);
    if (!write && !tb_follower_has_seen(self, REGISTER_B)) {
        clock->reads.last_coding = clock->coding;
        tb_follower_change_subject(self);
    }
    if (tb_follower_is_heard(self)) {
        bool any = byte & ~(B_DM | B_24);
        const char *plain = write ? "write-register" : "read-register";
        tb_say(self,
               !halts ? plain
               : halt ? "halt"
                      : "resume",
               "%s B: %s%s%s, %d-hour", write ? "write" : "read",
               any ? tb_bit_words(byte, names).text : "", any ? ", " : "",
               byte & B_DM ? "binary" : "BCD", byte & B_24 ? 24 : 12);
    }
}

/* A flag tells where the next update lies. An interrupt routine may clear it first, or last. */
static void take_flags(tb_follower *self, uint8_t byte)
{
    int hz =
        tb_follower_has_seen(self, REGISTER_A) ? rate_hz(self->clock.registers[REGISTER_A]) : 0;
    double calm_ns =
        byte & (C_UF | C_AF) ? TB_BETWEEN_UPDATES_NS : 0.5e9 / (hz ? hz : 2) + TB_UIP_WINDOW_NS;
    if (byte & (C_UF | C_AF | C_PF)) {
        tb_reads_excuse(self);
        tb_reads_note_calm(self, self->now_ns, self->end_ns + calm_ns);
    }
}

static void take_status(tb_follower *self, uint32_t index, bool write, uint8_t byte)
{
    static const char *const flags[8] = {"IRQF", "PF", "AF", "UF"};
    char name = index == REGISTER_C ? 'C' : 'D';
    if (write) {
        tb_say(self, "write-register", "write %c, which is read-only", name);
    } else if (byte & (index == REGISTER_C ? C_UNUSED : ~D_VRT)) {
        tb_follower_forget(self);
        tb_say(self, "unknown", "read %c: %02Xh, which this chip cannot give", name, byte);
        if (byte != FLOATING) {
            tb_doubt(self,
                     "Register C or D reads as no %s does, so the use of the registers is "
                     "not checked from there on.",
                     self->decoding->part->name);
            self->holds_back = true;
        }
    } else if (index == REGISTER_D) {
        tb_say(self, "read-register", "read D: %s",
               byte ? "VRT, the battery is good" : "no VRT, the battery is exhausted");
    } else {
        take_flags(self, byte);
        if (tb_follower_is_heard(self)) {
            tb_say(self, "read-register", "read C: %s", tb_bit_words(byte, flags).text);
        }
    }
}

static void say_alarm(tb_follower *self, bool write)
{
    const tb_clock_state *clock = &self->clock;
    char text[32] = "";
    for (int field = TB_CLOCK_HOURS; field >= TB_CLOCK_SECONDS; field--) {
        uint32_t index = 2 * (uint32_t)field + 1;
        int value = tb_field_value(field, clock->registers[index], clock->coding);
        tb_append(text, sizeof text, "%s", field == TB_CLOCK_HOURS ? "at " : ":");
        if (!tb_follower_has_seen(self, index) || clock->registers[index] >= ALARM_ANY) {
            tb_append(text, sizeof text, "%s", tb_follower_has_seen(self, index) ? "**" : "??");
        } else if (!clock->coding.known) {
            tb_append(text, sizeof text, "%02Xh", clock->registers[index]);
        } else if (value >= 0) {
            tb_append(text, sizeof text, "%02d", value);
        } else {
            snprintf(text, sizeof text, "never");
            break;
        }
    }
    tb_tell(self, write ? "set-alarm" : "read-alarm", "%s alarm: %s%s", write ? "set" : "read",
            text, clock->coding.known ? "" : " (the format was not seen)");
}

static void take_register(tb_follower *self, uint32_t index, bool write, uint8_t byte)
{
    if (index <= HOURS_ALARM && index % 2 == 1) {
        tb_follower_take_alarm(self, index, write);
        return;
    }
    if (index < REGISTER_A) {
        int field = (int)(index < HOURS_ALARM ? index / 2 : index - 3);
        if (write) {
            tb_writes_begin_transfer(self, 1U << field);
            tb_writes_take(self, field, byte, false);
        } else {
            tb_reads_begin_transfer(self, 1U << field);
            tb_reads_take(self, field, byte);
        }
        return;
    }
    tb_follower_change_subject(self);
    if (index == REGISTER_A) {
        take_a(self, write, byte);
    } else if (index == REGISTER_B) {
        take_b(self, write, byte);
    } else {
        take_status(self, index, write, byte);
    }
}

const tb_register_map tb_m48t86_registers = {
    .driver = "m48t86",
    .bus = TB_BUS_MULTIPLEXED,
    .guard = TB_GUARD_UIP_AND_SET,
    .register_count = REGISTER_D + 1,
    .has_coding = true,
    .take_register = take_register,
    .say_alarm = say_alarm,
};
