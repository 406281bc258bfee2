#include "protocol-decoders/registers/findings.h"

const tb_mistake_text tb_mistakes[TB_MISTAKE_COUNT] = {
    [TB_READ_WITHOUT_R] = {"time-read-without-r",
                           "Set R before reading the time, so that no update falls in between."},
    [TB_READ_WITHOUT_UIP] = {"time-read-without-uip",
                             "Read the time with UIP low, under SET, or just after an interrupt."},
    [TB_UIP_OVERRUN] = {"uip-window-overrun", "A low UIP promises only 244 µs without an update."},
    [TB_READ_SPLIT] = {"time-read-split",
                       "Read the time in one transfer, or twice, since it counts on in between."},
    [TB_WRITE_WITHOUT_W] = {"time-written-without-w",
                            "Only a time that is written under W reaches the counters."},
    [TB_WRITE_WITHOUT_SET] = {"time-written-without-set",
                              "Write the time under SET, so that no update falls in between."},
    [TB_WRITE_SPLIT] = {"time-write-split", "Write the time in one transfer, or the seconds first, "
                                            "since it counts on in between."},
    [TB_LEFT_HALTED] = {"updates-left-halted",
                        "The time registers stand still until R, W or SET is cleared."},
    [TB_INVALID_BCD] = {"invalid-bcd", "Each digit of a BCD time register must be 0 to 9."},
    [TB_IMPOSSIBLE_TIME] = {"impossible-time",
                            "The time registers must be given a date and time that exist."},
    [TB_MUST_BE_ZERO] = {"must-be-zero-bit",
                         "Bits that the register map shows as 0 must be written as 0."},
    [TB_LEFT_STOPPED] = {"oscillator-left-stopped",
                         "The clock keeps no time until its oscillator is started."},
    [TB_BROKEN_PATTERN] = {"broken-phantom-pattern",
                           "The clock opens only to a read and then 64 writes of its pattern, "
                           "with no read between them."},
    [TB_PARTIAL_TRANSFER] = {"partial-phantom-transfer",
                             "A transfer takes all 64 cycles, in whole registers, and hides the "
                             "RAM until it is over."},
    [TB_LAST_BYTE_ACKNOWLEDGED] = {"last-byte-acknowledged",
                                   "The host must not acknowledge the last byte that it reads, or "
                                   "the chip may hold SDA low."},
};
