/*
 * Inflates (RFC 1951) data that is nearly all runs, as the samples of an idle bus are. ISA-L is the
 * faster on anything else, but it copies a run 258 bytes at a time, each copy waiting on its own
 * stores; libdeflate cannot stream. This joins repeated copies into one fill.
 */
#ifndef TB_CAPTURE_RUN_INFLATE_H
#define TB_CAPTURE_RUN_INFLATE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    TB_DEFLATE_WINDOW = 32768,
    TB_DEFLATE_MAX_CODE_BITS = 15,
    TB_DEFLATE_MAX_SYMBOLS = 288,
    TB_DEFLATE_LOOKUP_BITS = 9,
};

/* Lends the next compressed bytes until the following call. Returns 0 if there are no more. */
typedef size_t tb_inflate_input(void *self, const uint8_t **bytes);

typedef struct tb_huffman_code {
    uint16_t lookup[1 << TB_DEFLATE_LOOKUP_BITS];  /* symbol << 4 | length; 0 for a longer code */
    uint16_t counts[TB_DEFLATE_MAX_CODE_BITS + 1]; /* of the codes of each length */
    uint16_t symbols[TB_DEFLATE_MAX_SYMBOLS];      /* in the order of their codes */
} tb_huffman_code;

/* Plain data; only `finished` is for the caller to read. */
typedef struct tb_run_inflater {
    bool finished;
    tb_inflate_input *input;
    void *input_self;
    const uint8_t *bytes;
    size_t byte_count;
    uint64_t bits;
    int bit_count; /* negative once more were used than the input holds */
    bool in_last_block, in_coded_block;
    size_t stored_left, copy_left, copy_distance;
    size_t history_size;
    tb_huffman_code literals, distances;
    uint8_t history[TB_DEFLATE_WINDOW]; /* the latest output, at its end */
} tb_run_inflater;

void tb_run_inflater_start(tb_run_inflater *inflater, tb_inflate_input *input, void *self);

/* Fills `buffer`, unless the stream finishes first. False if it is malformed or cut short. */
bool tb_run_inflate(tb_run_inflater *inflater, uint8_t *buffer, size_t size, size_t *got);

#endif
