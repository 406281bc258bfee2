#include "core/capture/run_inflate.h"

#include <string.h>

#include "core/base/bits.h"
#include "core/base/memory.h"

enum {
    END_OF_BLOCK = 256,
    FIRST_LENGTH_SYMBOL = 257,
    LITERAL_SYMBOLS = 286,
    DISTANCE_SYMBOLS = 30,
    NO_SYMBOL = TB_DEFLATE_MAX_SYMBOLS,
    LONGEST_COPY = 258,
    LONGEST_TOKEN_BITS = 48, /* a length and a distance, with their extra bits */
};

typedef struct output {
    uint8_t *bytes;
    size_t used, size;
} output;

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Makes sure of a whole token's bits, if the input has that many left. */
static inline void fill_bits(tb_run_inflater *self)
{
    while (self->bit_count >= 0 && self->bit_count < LONGEST_TOKEN_BITS) {
        if (self->byte_count == 0 &&
            (self->byte_count = self->input(self->input_self, &self->bytes)) == 0) {
            return;
        }
        self->bits |= (uint64_t)*self->bytes++ << self->bit_count;
        self->byte_count--;
        self->bit_count += 8;
    }
}

static inline size_t take_bits(tb_run_inflater *self, unsigned count)
{
    size_t value = (size_t)(self->bits & tb_low_bits(count));
    self->bits >>= count;
    self->bit_count -= (int)count;
    return value;
}

static size_t reversed(size_t code, unsigned length)
{
    size_t result = 0;
    for (; length > 0; length--, code >>= 1) {
        result = result << 1 | (code & 1);
    }
    return result;
}

/* Codes are numbered in order of length, and then of symbol. False if there are too many to fit. */
static bool build_code(tb_huffman_code *code, const uint8_t *lengths, size_t symbol_count)
{
    memset(code, 0, sizeof *code);
    size_t number = 0;
    size_t listed = 0;
    for (unsigned length = 1; length <= TB_DEFLATE_MAX_CODE_BITS; length++, number *= 2) {
        for (size_t symbol = 0; symbol < symbol_count; symbol++) {
            if (lengths[symbol] != length) {
                continue;
            }
            code->counts[length]++;
            code->symbols[listed++] = (uint16_t)symbol;
            for (size_t index = reversed(number++, length);
                 length <= TB_DEFLATE_LOOKUP_BITS && index < TB_COUNT(code->lookup);
                 index += tb_bit(length)) {
                code->lookup[index] = (uint16_t)(symbol << 4 | length);
            }
        }
        if (number > tb_bit(length)) {
            return false;
        }
    }
    return true;
}

static inline size_t take_symbol(tb_run_inflater *self, const tb_huffman_code *code)
{
    unsigned entry = code->lookup[self->bits % TB_COUNT(code->lookup)];
    if (entry) {
        take_bits(self, entry & 0xF);
        return entry >> 4;
    }
    size_t rank = 0; /* among the codes that are no shorter than the bits taken so far */
    size_t shorter = 0;
    for (unsigned length = 1; length <= TB_DEFLATE_MAX_CODE_BITS; length++) {
        rank = rank * 2 + take_bits(self, 1);
        if (rank < code->counts[length]) {
            return code->symbols[shorter + rank];
        }
        rank -= code->counts[length];
        shorter += code->counts[length];
    }
    return NO_SYMBOL;
}

static bool build_fixed_codes(tb_run_inflater *self)
{
    uint8_t lengths[TB_DEFLATE_MAX_SYMBOLS];
    for (size_t symbol = 0; symbol < sizeof lengths; symbol++) {
        lengths[symbol] = symbol < 144 ? 8 : symbol < 256 ? 9 : symbol < 280 ? 7 : 8;
    }
    uint8_t distance_lengths[DISTANCE_SYMBOLS];
    memset(distance_lengths, 5, sizeof distance_lengths);
    return build_code(&self->literals, lengths, sizeof lengths) &&
           build_code(&self->distances, distance_lengths, sizeof distance_lengths);
}

/* Symbols 16, 17 and 18 repeat the last length, a few zeros, and many zeros. */
static bool take_lengths(tb_run_inflater *self, const tb_huffman_code *code, uint8_t *lengths,
                         size_t count)
{
    for (size_t done = 0; done < count;) {
        fill_bits(self);
        size_t symbol = take_symbol(self, code);
        size_t repeats = symbol < 16    ? 1
                         : symbol == 16 ? 3 + take_bits(self, 2)
                         : symbol == 17 ? 3 + take_bits(self, 3)
                                        : 11 + take_bits(self, 7);
        if (symbol == NO_SYMBOL || (symbol == 16 && done == 0) || repeats > count - done) {
            return false;
        }
        memset(lengths + done,
               symbol < 16    ? (int)symbol
               : symbol == 16 ? lengths[done - 1]
                              : 0,
               repeats);
        done += repeats;
    }
    return true;
}

static bool take_codes(tb_run_inflater *self)
{
    static const uint8_t order[] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                    11, 4,  12, 3, 13, 2, 14, 1, 15};
    size_t literal_count = 257 + take_bits(self, 5);
    size_t distance_count = 1 + take_bits(self, 5);
    size_t given = 4 + take_bits(self, 4);
    uint8_t lengths[TB_DEFLATE_MAX_SYMBOLS + 32] = {0};
    for (size_t i = 0; i < given; i++) {
        fill_bits(self);
        lengths[order[i]] = (uint8_t)take_bits(self, 3);
    }
    tb_huffman_code length_code;
    return build_code(&length_code, lengths, sizeof order) &&
           take_lengths(self, &length_code, lengths, literal_count + distance_count) &&
           build_code(&self->literals, lengths, literal_count) &&
           build_code(&self->distances, lengths + literal_count, distance_count);
}

static bool begin_block(tb_run_inflater *self)
{
    self->in_last_block = take_bits(self, 1);
    size_t type = take_bits(self, 2);
    self->in_coded_block = type != 0;
    if (type != 0) {
        return type == 1 ? build_fixed_codes(self) : type == 2 && take_codes(self);
    }
    take_bits(self, (unsigned)self->bit_count % 8);
    self->stored_left = take_bits(self, 16);
    return take_bits(self, 16) == (self->stored_left ^ 0xFFFF);
}

/* Lengths and distances come in groups of 2^group_bits symbols, each with one more extra bit. */
static inline size_t take_ranged(tb_run_inflater *self, size_t index, unsigned group_bits)
{
    size_t group = index >> group_bits;
    if (group < 2) {
        return index;
    }
    size_t base = tb_bit(group_bits) | (index & tb_low_bits(group_bits));
    return (base << (group - 1)) + take_bits(self, (unsigned)group - 1);
}

static bool take_token(tb_run_inflater *self, output *out)
{
    uint64_t token = self->bits;
    int bits_before = self->bit_count;
    size_t symbol = take_symbol(self, &self->literals);
    if (symbol < END_OF_BLOCK) {
        out->bytes[out->used++] = (uint8_t)symbol;
        return true;
    }
    if (symbol == END_OF_BLOCK || symbol >= LITERAL_SYMBOLS) {
        self->in_coded_block = false;
        return symbol == END_OF_BLOCK;
    }
    size_t length = symbol == LITERAL_SYMBOLS - 1
                        ? LONGEST_COPY
                        : 3 + take_ranged(self, symbol - FIRST_LENGTH_SYMBOL, 2);
    symbol = take_symbol(self, &self->distances);
    if (symbol >= DISTANCE_SYMBOLS) {
        return false;
    }
    self->copy_distance = 1 + take_ranged(self, symbol, 1);
    /* The same bits again are the same copy again, which only makes this one longer. */
    unsigned token_bits = (unsigned)(bits_before - self->bit_count);
    for (self->copy_left = length; self->copy_left < out->size; self->copy_left += length) {
        fill_bits(self);
        if ((self->bits ^ token) & tb_low_bits(token_bits)) {
            break;
        }
        take_bits(self, token_bits);
    }
    return self->copy_distance <= out->used + self->history_size;
}

static void copy(tb_run_inflater *self, output *out)
{
    size_t distance = self->copy_distance;
    size_t count = least(self->copy_left, out->size - out->used);
    uint8_t *to = out->bytes + out->used;
    if (distance > out->used) {
        count = least(count, distance - out->used);
        memcpy(to, self->history + TB_DEFLATE_WINDOW - (distance - out->used), count);
    } else if (distance == 1) {
        memset(to, to[-1], count);
    } else {
        /* Each pass doubles the stretch that holds the pattern. */
        for (size_t done = 0; done < count; done += done + distance) {
            memcpy(to + done, to - distance, least(done + distance, count - done));
        }
    }
    out->used += count;
    self->copy_left -= count;
}

static void keep_history(tb_run_inflater *self, const output *out)
{
    size_t fresh = least(out->used, TB_DEFLATE_WINDOW);
    size_t kept = least(self->history_size, TB_DEFLATE_WINDOW - fresh);
    uint8_t *end = self->history + TB_DEFLATE_WINDOW;
    memmove(end - fresh - kept, end - kept, kept);
    memcpy(end - fresh, out->bytes + out->used - fresh, fresh);
    self->history_size = kept + fresh;
}

void tb_run_inflater_start(tb_run_inflater *inflater, tb_inflate_input *input, void *self)
{
    memset(inflater, 0, offsetof(tb_run_inflater, literals));
    inflater->input = input;
    inflater->input_self = self;
}

bool tb_run_inflate(tb_run_inflater *inflater, uint8_t *buffer, size_t size, size_t *got)
{
    output out = {.bytes = buffer, .size = size};
    bool ok = true;
    while (ok && out.used < size && !inflater->finished) {
        fill_bits(inflater);
        if (inflater->copy_left > 0) {
            copy(inflater, &out);
        } else if (inflater->in_coded_block) {
            ok = take_token(inflater, &out);
        } else if (inflater->stored_left > 0) {
            out.bytes[out.used++] = (uint8_t)take_bits(inflater, 8);
            inflater->stored_left--;
        } else if (inflater->in_last_block) {
            inflater->finished = true;
        } else {
            ok = begin_block(inflater);
        }
        ok = ok && inflater->bit_count >= 0;
    }
    keep_history(inflater, &out);
    *got = out.used;
    return ok;
}
