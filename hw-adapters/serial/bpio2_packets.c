#include "hw-adapters/serial/bpio2_packets.h"

#include <stdio.h>
#include <string.h>

#include "core/base/text.h"
#include "hw-adapters/serial/flatbuffer.h"

/* Field ids of protocol 2.0, from the schema bpio.fbs. */
enum {
    REQUEST_VERSION_MAJOR = 0, /* the least minor version stays 0, which all firmware takes */
    REQUEST_KIND = 2,
    REQUEST_CONTENTS = 3,
    REPLY_ERROR = 0, /* in the packet, and again in each kind of contents */
    REPLY_KIND = 1,
    REPLY_CONTENTS = 2,

    STATUS_QUERY = 0,
    STATUS_PSU_MEASURED_MV = 19,
    STATUS_PSU_CURRENT_ERROR = 21,
    STATUS_IO_VALUE = 25,

    SET_MODE = 0,
    SET_MODE_CONFIGURATION = 1,
    SET_PSU_DISABLE = 4,
    SET_PSU_ENABLE = 5,
    SET_PSU_MV = 6,
    SET_PULLUP_DISABLE = 8,
    SET_PULLUP_ENABLE = 9,
    SET_IO_DIRECTION_MASK = 10,
    SET_IO_DIRECTION = 11,
    SET_IO_VALUE_MASK = 12,
    SET_IO_VALUE = 13,
    MODE_SPEED = 0,

    DATA_START = 0,
    DATA_WRITE = 2,
    DATA_BYTES_READ = 3,
    DATA_STOP = 4,
    DATA_READ = 1,
};

enum {
    QUERY_PSU = 4,
    QUERY_IO = 6,
};

static tb_bpio2_request make_request(tb_bpio2_kind kind, tb_flat_fields contents)
{
    const tb_flat_field packet[] = {
        [REQUEST_VERSION_MAJOR].number = 2,
        [REQUEST_KIND].number = kind,
        [REQUEST_CONTENTS].table = contents,
    };
    uint8_t bytes[TB_BPIO2_MAX_PACKET];
    size_t size = tb_flat_write(TB_FLAT_FIELDS(packet), bytes, sizeof bytes);
    tb_bpio2_request request = {.kind = kind};
    request.size = tb_cobs_encode(bytes, size, request.frame);
    return request;
}

tb_bpio2_request tb_bpio2_ask_status(bool with_supply)
{
    static const uint8_t queries[] = {QUERY_IO, QUERY_PSU};
    const tb_flat_field fields[] = {
        [STATUS_QUERY] = {.bytes = queries, .count = with_supply ? 2 : 1},
    };
    return make_request(TB_BPIO2_STATUS, TB_FLAT_FIELDS(fields));
}

tb_bpio2_request tb_bpio2_configure(const tb_bpio2_settings *settings)
{
    const char *mode = settings->mode;
    const tb_flat_field mode_fields[] = {[MODE_SPEED].number = settings->speed_hz};
    const tb_flat_field fields[] = {
        [SET_MODE] = {.bytes = mode, .count = mode ? strlen(mode) : 0},
        [SET_MODE_CONFIGURATION].table = mode ? TB_FLAT_FIELDS(mode_fields) : (tb_flat_fields){0},
        [SET_PSU_DISABLE].number = settings->supply_off,
        [SET_PSU_ENABLE].number = settings->supply_mv > 0,
        [SET_PSU_MV].number = settings->supply_mv,
        [SET_PULLUP_DISABLE].number = settings->pullups_off,
        [SET_PULLUP_ENABLE].number = settings->pullups_on,
        [SET_IO_DIRECTION_MASK].number = settings->direction_mask,
        [SET_IO_DIRECTION].number = settings->outputs,
        [SET_IO_VALUE_MASK].number = settings->level_mask,
        [SET_IO_VALUE].number = settings->levels,
    };
    return make_request(TB_BPIO2_CONFIGURATION, TB_FLAT_FIELDS(fields));
}

/* The firmware sets the direction bit, and makes the repeated START if there are both halves. */
tb_bpio2_request tb_bpio2_transfer(const tb_i2c_transfer *transfer)
{
    uint8_t bytes[1 + TB_I2C_MAX_BYTES] = {(uint8_t)(transfer->address << 1)};
    if (transfer->write_count > 0) {
        memcpy(bytes + 1, transfer->write, transfer->write_count);
    }
    const tb_flat_field fields[] = {
        [DATA_START].number = true,
        [DATA_WRITE] = {.bytes = bytes, .count = 1 + transfer->write_count},
        [DATA_BYTES_READ].number = (uint32_t)transfer->read_count,
        [DATA_STOP].number = true,
    };
    return make_request(TB_BPIO2_DATA, TB_FLAT_FIELDS(fields));
}

tb_bpio2_request tb_bpio2_stop(void)
{
    const tb_flat_field fields[] = {[DATA_STOP].number = true};
    return make_request(TB_BPIO2_DATA, TB_FLAT_FIELDS(fields));
}

static void read_error(tb_flat_table table, tb_bpio2_reply *reply)
{
    size_t length;
    const uint8_t *text = tb_flat_bytes(table, REPLY_ERROR, &length);
    if (length > 0) {
        char raw[sizeof reply->error];
        snprintf(raw, sizeof raw, "%.*s", (int)length, (const char *)text);
        tb_printable(reply->error, sizeof reply->error, raw);
        reply->failed = true;
    }
}

bool tb_bpio2_parse_reply(uint8_t *frame, size_t size, tb_bpio2_reply *reply)
{
    *reply = (tb_bpio2_reply){0};
    if (!tb_cobs_decode(frame, &size)) {
        return false;
    }
    tb_flat_reader reader = {.bytes = frame, .size = size};
    tb_flat_table packet = tb_flat_root(&reader);
    tb_flat_table contents = tb_flat_child(packet, REPLY_CONTENTS);
    uint32_t kind = tb_flat_number(packet, REPLY_KIND, 1, TB_BPIO2_NONE);
    if (kind > TB_BPIO2_DATA || contents.present != (kind != TB_BPIO2_NONE)) {
        return false;
    }
    reply->kind = (tb_bpio2_kind)kind;
    read_error(contents, reply);
    read_error(packet, reply);
    if (kind == TB_BPIO2_STATUS) {
        reply->supply_tripped = tb_flat_number(contents, STATUS_PSU_CURRENT_ERROR, 1, false);
        reply->supply_mv = tb_flat_number(contents, STATUS_PSU_MEASURED_MV, 4, 0);
        reply->levels = (uint8_t)tb_flat_number(contents, STATUS_IO_VALUE, 1, 0);
    }
    /* After a failure, some firmware sends data that was never read. */
    if (kind == TB_BPIO2_DATA && !reply->failed) {
        const uint8_t *data = tb_flat_bytes(contents, DATA_READ, &reply->data_count);
        if (reply->data_count > sizeof reply->data) {
            return false;
        }
        if (data) {
            memcpy(reply->data, data, reply->data_count);
        }
    }
    return !reader.malformed && (kind != TB_BPIO2_NONE || reply->failed);
}
