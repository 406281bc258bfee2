/* Bus cycles, March elements and I2C transfers, cut up into requests. */
#include <string.h>

#include "core/base/bits.h"
#include "hw-adapters/mega/board.h"

static bool prepare_cycles(tb_mega *mega, tb_error *error)
{
    mega_bus bus = tb_mega_bus_wanted(mega);
    if (!tb_mega_take_bus(mega, error)) {
        return false;
    }
    if (bus == mega->bus) {
        return true;
    }
    tb_mega_request request = {.command = MEGA_SET_BUS};
    tb_mega_reply reply;
    tb_mega_append(&request, bus, 1);
    for (size_t i = 0; i < MEGA_DELAY_COUNT; i++) {
        tb_mega_append(&request, mega->bus_delays[i], 1);
    }
    if (!tb_mega_call(mega, &request, &reply, 0, error)) {
        return false;
    }
    mega->bus = bus;
    return true;
}

static bool check_address(const tb_mega *mega, uint64_t address, tb_error *error)
{
    const tb_part *part = &mega->bench->part;
    tb_role role = part->bus == TB_BUS_MULTIPLEXED ? TB_ROLE_DATA : TB_ROLE_ADDRESS;
    return address < tb_bit(tb_bit_count(part->roles[role])) ||
           tb_fail(error, TB_ERR_ARGUMENT, "address 0x%llX does not fit the pins of %s",
                   (unsigned long long)address, part->name);
}

/* How many cycles, up to `most`, go the same way and step through addresses alike. */
static size_t run_length(const tb_cycle *cycles, size_t most, uint32_t step)
{
    size_t length = 1;
    while (length < most && cycles[length].write == cycles[0].write &&
           cycles[length].address == cycles[length - 1].address + step) {
        length++;
    }
    return length;
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Returns how many of the cycles went into the request. */
static size_t pack_runs(const tb_cycle *cycles, size_t count, tb_mega_request *request,
                        size_t *reads)
{
    size_t packed = 0;
    while (packed < count && request->size + MEGA_RUN_HEADER < MEGA_MAX_PAYLOAD &&
           *reads < MEGA_MAX_PAYLOAD) {
        const tb_cycle *run = cycles + packed;
        size_t room = MEGA_MAX_PAYLOAD - (run->write ? request->size + MEGA_RUN_HEADER : *reads);
        size_t most = smaller(smaller(count - packed, room), UINT8_MAX);
        bool stays = most > 1 && run[1].address == run[0].address;
        size_t length = run_length(run, most, stays ? 0 : 1);
        tb_mega_append(request, run->address, 3);
        tb_mega_append(request, (run->write ? MEGA_RUN_WRITES : 0) | (stays ? MEGA_RUN_STAYS : 0),
                       1);
        tb_mega_append(request, length, 1);
        for (size_t i = 0; run->write && i < length; i++) {
            tb_mega_append(request, run[i].data, 1);
        }
        *reads += run->write ? 0 : length;
        packed += length;
    }
    return packed;
}

/* No interrupt ends this half-way: a phantom clock's sequence must be whole. */
static bool run_cycles(void *self, tb_cycle *cycles, size_t count, tb_error *error)
{
    tb_mega *mega = self;
    for (size_t i = 0; i < count; i++) {
        if (!check_address(mega, cycles[i].address, error)) {
            return false;
        }
    }
    if (!prepare_cycles(mega, error)) {
        return false;
    }
    for (tb_cycle *next = cycles; next < cycles + count;) {
        tb_mega_request request = {.command = MEGA_CYCLES};
        tb_mega_reply reply;
        size_t reads = 0;
        tb_cycle *end = next + pack_runs(next, (size_t)(cycles + count - next), &request, &reads);
        if (!tb_mega_call(mega, &request, &reply, reads, error)) {
            return false;
        }
        for (const uint8_t *data = reply.payload; next < end; next++) {
            next->data = next->write ? next->data : *data++;
        }
    }
    return true;
}

static bool add_mismatches(tb_mega *mega, const tb_mega_reply *reply, uint8_t expected,
                           tb_mismatches *mismatches, tb_error *error)
{
    _Static_assert((int)MEGA_MARCH_KEPT >= (int)TB_MISMATCHES_KEPT, "the first ones must all come");
    size_t count = reply->size >= MEGA_MARCH_SUMMARY ? tb_mega_field(reply, 0, 2) : 0;
    size_t kept = smaller(count, MEGA_MARCH_KEPT);
    if (!tb_mega_check(mega, reply, MEGA_MARCH_SUMMARY + kept * MEGA_MARCH_MISMATCH, error)) {
        return false;
    }
    for (size_t at = MEGA_MARCH_SUMMARY; at < reply->size; at += MEGA_MARCH_MISMATCH) {
        tb_mismatches_add(mismatches,
                          (tb_mismatch){.address = (uint32_t)tb_mega_field(reply, at, 3),
                                        .expected = expected,
                                        .actual = reply->payload[at + 3]});
    }
    mismatches->count += count - kept;
    mismatches->bits |= reply->payload[2];
    return true;
}

static bool march(void *self, const tb_march_element *element, tb_mismatches *mismatches,
                  tb_error *error)
{
    tb_mega *mega = self;
    if (element->count == 0) {
        return true;
    }
    uint32_t last = element->first + element->count - 1;
    if (!check_address(mega, (uint64_t)element->first + element->count - 1, error) ||
        !tb_bench_await_recovery(mega->bench, error) || !prepare_cycles(mega, error)) {
        return false;
    }
    for (uint32_t done = 0; done < element->count; done += MEGA_MARCH_MAX_COUNT) {
        tb_mega_request request = {.command = MEGA_MARCH};
        tb_mega_reply reply;
        tb_mega_append(&request, element->descending ? last - done : element->first + done, 3);
        tb_mega_append(&request, smaller(element->count - done, MEGA_MARCH_MAX_COUNT), 2);
        tb_mega_append(&request,
                       (element->verify ? MEGA_MARCH_VERIFIES : 0) |
                           (element->write ? MEGA_MARCH_WRITES : 0) |
                           (element->descending ? MEGA_MARCH_DESCENDS : 0),
                       1);
        tb_mega_append(&request, element->expected, 1);
        tb_mega_append(&request, element->value, 1);
        if (!tb_bench_poll(mega->bench, error) ||
            !tb_mega_exchange(mega->session, &request, &reply, error) ||
            !add_mismatches(mega, &reply, element->expected, mismatches, error)) {
            return false;
        }
    }
    return true;
}

const tb_parallel_ops tb_mega_parallel_ops = {.run = run_cycles, .march = march};

static bool transfer_i2c(void *self, const tb_i2c_transfer *transfer, tb_error *error)
{
    _Static_assert((int)MEGA_I2C_MAX_BYTES >= (int)TB_I2C_MAX_BYTES, "a transfer is one request");
    tb_mega *mega = self;
    tb_mega_request request = {.command = MEGA_I2C};
    tb_mega_reply reply;
    for (size_t i = 0; i < MEGA_I2C_DELAY_COUNT; i++) {
        tb_mega_append(&request, mega->i2c_delays[i], 2);
    }
    tb_mega_append(&request, transfer->address, 1);
    tb_mega_append(&request, transfer->read_count, 2);
    for (size_t i = 0; i < transfer->write_count; i++) {
        tb_mega_append(&request, transfer->write[i], 1);
    }
    if (!tb_mega_take_bus(mega, error) ||
        !tb_mega_exchange(mega->session, &request, &reply, error)) {
        return false;
    }
    if (reply.status == MEGA_NACK && reply.size == 2) {
        size_t acknowledged = tb_mega_field(&reply, 0, 2);
        /* Past the last byte written comes the address again, for the read. */
        return tb_i2c_fail_nack(transfer->address,
                                acknowledged > transfer->write_count ? 0 : acknowledged, error);
    }
    if (!tb_mega_check(mega, &reply, transfer->read_count, error)) {
        return false;
    }
    if (reply.size > 0) {
        memcpy(transfer->read, reply.payload, reply.size);
    }
    return true;
}

const tb_i2c_ops tb_mega_i2c_ops = {.transfer = transfer_i2c};
