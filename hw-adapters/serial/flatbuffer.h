/*
 * As much of FlatBuffers as BPIO2 needs: tables of unsigned scalars, byte vectors, strings and
 * other tables. Debian has no FlatBuffers library for C.
 */
#ifndef TB_ADAPTERS_SERIAL_FLATBUFFER_H
#define TB_ADAPTERS_SERIAL_FLATBUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct tb_flat_field tb_flat_field;

/* A table to write. A field's id is its index. */
typedef struct tb_flat_fields {
    const tb_flat_field *fields;
    size_t count;
} tb_flat_fields;

#define TB_FLAT_FIELDS(array) ((tb_flat_fields){(array), sizeof(array) / sizeof((array)[0])})

/* Set one kind. A field that is all zero is left out, which means its default. */
struct tb_flat_field {
    uint32_t number;   /* of any width, or a flag */
    const void *bytes; /* a vector or a string... */
    size_t count;      /* ...of this length */
    tb_flat_fields table;
};

/* Returns the size written, or 0 if it does not fit. */
size_t tb_flat_write(tb_flat_fields root, uint8_t *buffer, size_t capacity);

/* Borrows its bytes. Whatever is out of bounds or misaligned reads as absent, and is noted. */
typedef struct tb_flat_reader {
    const uint8_t *bytes;
    size_t size;
    bool malformed;
} tb_flat_reader;

/* An absent table has no fields. */
typedef struct tb_flat_table {
    tb_flat_reader *reader;
    bool present;
    size_t at, size, vtable_at, field_count;
} tb_flat_table;

tb_flat_table tb_flat_root(tb_flat_reader *reader);
tb_flat_table tb_flat_child(tb_flat_table table, size_t id);

/* `width` is 1, 2 or 4 bytes. */
uint32_t tb_flat_number(tb_flat_table table, size_t id, size_t width, uint32_t otherwise);

/* A byte vector or a string, within the reader's bytes; NULL with a count of 0 if it is absent. */
const uint8_t *tb_flat_bytes(tb_flat_table table, size_t id, size_t *count);

#endif
