/*
 * A buffer opens with the offset of its root table. A table opens with the distance back to its
 * vtable, which holds its own size, the table's size, and each field's offset or 0. References
 * count forward from where they stand. Everything is little-endian and naturally aligned.
 */
#include "hw-adapters/serial/flatbuffer.h"

#include <string.h>

enum {
    WORD = 4,
    VTABLE_ENTRY = 2,
    VTABLE_HEADER = 4,
};

typedef struct writer {
    uint8_t *bytes;
    size_t size, capacity; /* the size runs on past the capacity, to be found wanting at the end */
} writer;

static void put(writer *out, size_t at, size_t value, size_t width)
{
    for (size_t i = 0; i < width && at + i < out->capacity; i++) {
        out->bytes[at + i] = (uint8_t)(value >> 8 * i);
    }
}

static size_t reserve(writer *out, size_t size)
{
    size_t at = out->size;
    out->size += (size + WORD - 1) / WORD * WORD;
    return at;
}

static size_t write_bytes(writer *out, const tb_flat_field *field)
{
    /* A string needs a NUL after it, and a vector does not mind one. */
    size_t at = reserve(out, WORD + field->count + 1);
    put(out, at, field->count, WORD);
    if (out->size <= out->capacity) {
        memcpy(out->bytes + at + WORD, field->bytes, field->count);
    }
    return at;
}

static bool is_present(const tb_flat_field *field)
{
    return field->number || field->bytes || field->table.fields;
}

/* Each field gets a whole word, which a reader of a narrower type reads the start of. */
static size_t write_table(writer *out, tb_flat_fields table)
{
    size_t vtable_size = VTABLE_HEADER + VTABLE_ENTRY * table.count;
    size_t vtable_at = reserve(out, vtable_size);
    size_t at = reserve(out, WORD);
    for (size_t id = 0; id < table.count; id++) {
        if (is_present(&table.fields[id])) {
            put(out, vtable_at + VTABLE_HEADER + VTABLE_ENTRY * id, reserve(out, WORD) - at,
                VTABLE_ENTRY);
        }
    }
    put(out, vtable_at, vtable_size, VTABLE_ENTRY);
    put(out, vtable_at + VTABLE_ENTRY, out->size - at, VTABLE_ENTRY);
    put(out, at, at - vtable_at, WORD);

    size_t slot = at;
    for (const tb_flat_field *field = table.fields; field < table.fields + table.count; field++) {
        if (is_present(field)) {
            slot += WORD;
            size_t value = field->bytes          ? write_bytes(out, field) - slot
                           : field->table.fields ? write_table(out, field->table) - slot
                                                 : field->number;
            put(out, slot, value, WORD);
        }
    }
    return at;
}

size_t tb_flat_write(tb_flat_fields root, uint8_t *buffer, size_t capacity)
{
    writer out = {.bytes = buffer, .size = WORD, .capacity = capacity};
    memset(buffer, 0, capacity);
    put(&out, 0, write_table(&out, root), WORD);
    return out.size <= capacity ? out.size : 0;
}

static bool require(tb_flat_reader *reader, bool condition)
{
    reader->malformed |= !condition;
    return condition;
}

static bool holds(tb_flat_reader *reader, uint64_t at, uint64_t size)
{
    return require(reader, at <= reader->size && size <= reader->size - at);
}

static uint32_t get(tb_flat_reader *reader, uint64_t at, size_t width)
{
    uint32_t value = 0;
    if (holds(reader, at, width) && require(reader, at % width == 0)) {
        for (size_t i = 0; i < width; i++) {
            value |= (uint32_t)reader->bytes[at + i] << 8 * i;
        }
    }
    return value;
}

static uint64_t follow(tb_flat_reader *reader, size_t at)
{
    uint32_t distance = get(reader, at, WORD);
    require(reader, distance >= WORD);
    return (uint64_t)at + distance;
}

static tb_flat_table table_at(tb_flat_reader *reader, uint64_t at)
{
    uint64_t vtable_at = at - (uint64_t)(int64_t)(int32_t)get(reader, at, WORD);
    size_t vtable_size = get(reader, vtable_at, VTABLE_ENTRY);
    size_t size = get(reader, vtable_at + VTABLE_ENTRY, VTABLE_ENTRY);
    require(reader, vtable_size >= VTABLE_HEADER && vtable_size % VTABLE_ENTRY == 0 &&
                        size >= WORD && holds(reader, vtable_at, vtable_size) &&
                        holds(reader, at, size));
    if (reader->malformed) {
        return (tb_flat_table){.reader = reader};
    }
    return (tb_flat_table){.reader = reader,
                           .present = true,
                           .at = (size_t)at,
                           .size = size,
                           .vtable_at = (size_t)vtable_at,
                           .field_count = (vtable_size - VTABLE_HEADER) / VTABLE_ENTRY};
}

/* 0 for a field that is absent. */
static size_t field_at(tb_flat_table table, size_t id, size_t width)
{
    size_t offset =
        id < table.field_count
            ? get(table.reader, table.vtable_at + VTABLE_HEADER + VTABLE_ENTRY * id, VTABLE_ENTRY)
            : 0;
    return offset && require(table.reader, offset >= WORD && offset + width <= table.size)
               ? table.at + offset
               : 0;
}

tb_flat_table tb_flat_root(tb_flat_reader *reader)
{
    return table_at(reader, follow(reader, 0));
}

tb_flat_table tb_flat_child(tb_flat_table table, size_t id)
{
    size_t at = field_at(table, id, WORD);
    return at ? table_at(table.reader, follow(table.reader, at))
              : (tb_flat_table){.reader = table.reader};
}

uint32_t tb_flat_number(tb_flat_table table, size_t id, size_t width, uint32_t otherwise)
{
    size_t at = field_at(table, id, width);
    return at ? get(table.reader, at, width) : otherwise;
}

const uint8_t *tb_flat_bytes(tb_flat_table table, size_t id, size_t *count)
{
    size_t field = field_at(table, id, WORD);
    *count = 0;
    if (!field) {
        return NULL;
    }
    uint64_t at = follow(table.reader, field);
    size_t length = get(table.reader, at, WORD);
    if (!holds(table.reader, at + WORD, length) || table.reader->malformed) {
        return NULL;
    }
    *count = length;
    return table.reader->bytes + at + WORD;
}
