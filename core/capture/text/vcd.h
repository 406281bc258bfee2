/* The VCD reader's parts (IEEE 1364, section 18): the header, and the values that follow it. */
#ifndef TB_CAPTURE_TEXT_VCD_H
#define TB_CAPTURE_TEXT_VCD_H

#include <string.h>

#include "core/capture/text/reader.h"

typedef enum tb_vcd_kind {
    TB_VCD_BITS,
    TB_VCD_REAL,
    TB_VCD_OTHER, /* has no channel: a parameter, an event or a string */
} tb_vcd_kind;

/* What an identifier stands for, under however many names. */
typedef struct tb_vcd_signal {
    uint64_t key; /* from tb_vcd_key */
    char *identifier;
    size_t identifier_length;
    size_t width;
    size_t first_net; /* of its rightmost bit; the others follow */
    tb_vcd_kind kind;
} tb_vcd_signal;

typedef struct tb_vcd {
    tb_text_source text;
    tb_vcd_signal *signals;
    size_t signal_count, signal_capacity;
    uint32_t *slots; /* a hash table of indexes into `signals`, plus 1; at most a quarter full */
    unsigned slot_bits;
    uint32_t short_slots[256]; /* the same for identifiers of one character, by that character */

    tb_time_unit timescale; /* zero if the file has none */
    double samplerate_hz;
    bool exact;
    bool x_is_overrun; /* Glasgow's analyzer marks lost samples so */
    char lost[160];
} tb_vcd;

/* Up to eight characters are their own key. */
static inline uint64_t tb_vcd_key(uint64_t key, char next)
{
    return (key << 8 | key >> 56) ^ (unsigned char)next;
}

/* The slot that holds this identifier, or the free one where it belongs. */
static inline uint32_t *tb_vcd_slot(const tb_vcd *vcd, tb_slice identifier, uint64_t key)
{
    size_t at = key * UINT64_C(0x9E3779B97F4A7C15) >> (64 - vcd->slot_bits);
    for (; vcd->slots[at]; at = (at + 1) & (((size_t)1 << vcd->slot_bits) - 1)) {
        const tb_vcd_signal *signal = &vcd->signals[vcd->slots[at] - 1];
        if (signal->key == key && signal->identifier_length == identifier.length &&
            (identifier.length <= 8 ||
             memcmp(signal->identifier, identifier.text, identifier.length) == 0)) {
            break;
        }
    }
    return &vcd->slots[at];
}

/* Control characters other than white space are part of a word, so that damage shows. */
static inline bool tb_vcd_is_space(char character)
{
    return (unsigned char)character <= ' ' && (UINT64_C(0x100003E00) >> character & 1);
}

/* The next word, which lasts until the next call and is empty at the end of the file. */
bool tb_vcd_next_word(tb_text_input *input, tb_slice *word, tb_error *error);

/* Reads up to $end. Keeps as much as fits of the words, joined by spaces; `size` is at least 1. */
bool tb_vcd_read_section(tb_text_input *input, char *text, size_t size, tb_error *error);

/* Takes what a $comment says about the capture. */
void tb_vcd_heed_comment(tb_vcd *vcd, const char *comment);

/* Adds the signals and channels, and stops after $enddefinitions. */
bool tb_vcd_read_header(tb_vcd *vcd, tb_text_input *input, tb_error *error);

#endif
