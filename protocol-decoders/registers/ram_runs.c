/* Folding RAM accesses into ranges. */
#include <inttypes.h>

#include "core/base/text.h"
#include "protocol-decoders/registers/follower.h"

enum {
    LONG_RUN = 16,
    /* After this many short runs in a row the rest are only counted, as for a program that runs. */
    SHORT_RUNS_TOLD = 8,
};

static int address_digits(const tb_follower *self)
{
    int digits = 2;
    while (digits < 8 && (self->decoding->part->size - 1) >> 4 * digits) {
        digits++;
    }
    return digits;
}

static void tell_scattered(tb_follower *self)
{
    tb_ram_runs *ram = &self->ram;
    int digits = address_digits(self);
    if (ram->scattered.reads + ram->scattered.writes > 0) {
        tb_tell(self, "ram-access",
                "use RAM within %0*Xh..%0*Xh: %" PRId64 " read, %" PRId64 " written", digits,
                ram->scattered.lowest, digits, ram->scattered.highest, ram->scattered.reads,
                ram->scattered.writes);
    }
    ram->scattered.reads = ram->scattered.writes = 0;
}

static void tell_run(tb_follower *self)
{
    const tb_ram_runs *ram = &self->ram;
    int digits = address_digits(self);
    char text[120] = "";
    if (ram->run.step != 0) {
        tb_append(text, sizeof text, "..%0*Xh", digits, ram->run.last);
    }
    if (ram->run.count <= TB_RAM_BYTES_SHOWN && !ram->hides_bytes) {
        for (int64_t i = 0; i < ram->run.count; i++) {
            tb_append(text, sizeof text, "%s %02X", i == 0 ? ":" : "", ram->run.bytes[i]);
        }
    } else if (ram->run.count > 1) {
        tb_append(text, sizeof text, ", %" PRId64 " %s", ram->run.count,
                  ram->run.step ? "bytes" : "times");
    }
    if (ram->run.reads_between > 0) {
        tb_append(text, sizeof text, ", and read %" PRId64 " on the way", ram->run.reads_between);
    }
    tb_tell(self, ram->run.write ? "ram-write" : "ram-read", "%s RAM %0*Xh%s%s",
            ram->run.write ? "write" : "read", digits, ram->run.first, text,
            ram->run.caveat ? ram->run.caveat : "");
}

static void scatter_run(tb_ram_runs *ram)
{
    uint32_t lowest = ram->run.step < 0 ? ram->run.last : ram->run.first;
    uint32_t highest = ram->run.step < 0 ? ram->run.first : ram->run.last;
    bool first = ram->scattered.reads + ram->scattered.writes == 0;
    if (first || lowest < ram->scattered.lowest) {
        ram->scattered.lowest = lowest;
    }
    if (first || highest > ram->scattered.highest) {
        ram->scattered.highest = highest;
    }
    *(ram->run.write ? &ram->scattered.writes : &ram->scattered.reads) += ram->run.count;
}

static void end_run(tb_follower *self)
{
    tb_ram_runs *ram = &self->ram;
    if (ram->run.count == 0) {
        return;
    }
    if (ram->run.count < LONG_RUN && ram->short_runs == SHORT_RUNS_TOLD) {
        scatter_run(ram);
    } else {
        ram->short_runs = ram->run.count < LONG_RUN ? ram->short_runs + 1 : 0;
        tell_scattered(self);
        tell_run(self);
    }
    ram->run.count = 0;
}

static bool continues(const tb_ram_runs *ram, bool write, uint32_t address)
{
    int64_t step = (int64_t)address - ram->run.last;
    if (ram->run.count == 1) {
        return write == ram->run.write && step >= -1 && step <= 1;
    }
    /* A long write may look at a byte before it replaces it. */
    bool looks_ahead = !write && ram->run.count >= LONG_RUN && step != 0;
    return step == ram->run.step && (write == ram->run.write || looks_ahead);
}

void tb_ram_expect(tb_follower *self, bool write, uint32_t address)
{
    if (!continues(&self->ram, write, address)) {
        end_run(self);
    }
}

void tb_ram_take(tb_follower *self, bool write, uint32_t address, uint8_t byte)
{
    tb_ram_runs *ram = &self->ram;
    if (!tb_follower_is_heard(self)) {
        return;
    }
    tb_ram_expect(self, write, address);
    if (ram->run.count == 0) {
        ram->run.write = write;
        ram->run.first = ram->run.last = address;
        ram->run.reads_between = 0;
        ram->run.caveat = ram->caveat;
    } else if (write != ram->run.write) {
        ram->run.reads_between++;
        return;
    }
    if (ram->run.count < TB_RAM_BYTES_SHOWN) {
        ram->run.bytes[ram->run.count] = byte;
    }
    ram->run.step = (int64_t)address - ram->run.last;
    ram->run.last = address;
    ram->run.count++;
}

void tb_ram_flush(tb_follower *self)
{
    end_run(self);
    tell_scattered(self);
    self->ram.short_runs = 0;
}
