/*
 * Each window of bytes is compared with the same bytes one sample earlier, under a mask of the
 * watched bits. Windows advance by whole samples, so one mask serves for every sample width.
 */
#include "core/capture/sample_scan.h"

#include <string.h>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/trace/batch.h"

enum {
    WINDOW = 64
};

/*
 * Moves *at on to the first window, up to `last`, in which a watched bit changes. Returns one bit
 * for each byte of it that differs, or 0 if there is no such window.
 */
typedef uint64_t window_search(const tb_scanner *scanner, const uint8_t *bytes, size_t *at,
                               size_t last);

/* A byte of the sample that has watched bits, and the probe levels that each value of it gives. */
typedef struct lane {
    size_t offset;
    uint64_t levels[256];
} lane;

struct tb_scanner {
    const tb_sink *sink;
    size_t unit_size;
    int64_t ticks_per_sample;
    window_search *search; /* NULL for samples wider than a window */
    size_t stride;         /* the bytes of the whole samples in a window */
    uint8_t mask[WINDOW];
    uint8_t sample_of_byte[WINDOW];

    int64_t sample_count;
    uint64_t levels;
    uint8_t partial[TB_MAX_UNIT_SIZE];
    size_t partial_size;
    tb_change changes[TB_BATCH_SIZE];
    size_t change_count;

    size_t lane_count;
    lane lanes[];
};

static uint64_t load_word(const uint8_t *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

static uint64_t search_portable(const tb_scanner *scanner, const uint8_t *bytes, size_t *at,
                                size_t last)
{
    for (; *at <= last; *at += scanner->stride) {
        const uint8_t *now = bytes + *at;
        const uint8_t *before = now - scanner->unit_size;
        uint64_t any = 0;
        for (size_t i = 0; i < WINDOW; i += sizeof any) {
            any |= (load_word(now + i) ^ load_word(before + i)) & load_word(scanner->mask + i);
        }
        if (any) {
            uint64_t differing = 0;
            for (size_t i = 0; i < WINDOW; i++) {
                differing |= (now[i] ^ before[i]) & scanner->mask[i] ? tb_bit(i) : 0;
            }
            return differing;
        }
    }
    return 0;
}

#ifdef __x86_64__
static uint64_t search_sse2(const tb_scanner *scanner, const uint8_t *bytes, size_t *at,
                            size_t last)
{
    for (; *at <= last; *at += scanner->stride) {
        const uint8_t *now = bytes + *at;
        uint64_t same = 0;
        for (size_t i = 0; i < WINDOW; i += sizeof(__m128i)) {
            __m128i flips =
                _mm_xor_si128(_mm_loadu_si128((const void *)(now + i)),
                              _mm_loadu_si128((const void *)(now + i - scanner->unit_size)));
            flips = _mm_and_si128(flips, _mm_loadu_si128((const void *)(scanner->mask + i)));
            same |= (uint64_t)_mm_movemask_epi8(_mm_cmpeq_epi8(flips, _mm_setzero_si128())) << i;
        }
        if (~same) {
            return ~same;
        }
    }
    return 0;
}

__attribute__((target("avx2"))) static inline __m256i load_avx2(const uint8_t *bytes)
{
    return _mm256_loadu_si256((const void *)bytes);
}

__attribute__((target("avx2"))) static inline uint64_t nonzero_bytes_avx2(__m256i vector)
{
    return ~(uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(vector, _mm256_setzero_si256()));
}

__attribute__((target("avx2"))) static uint64_t
search_avx2(const tb_scanner *scanner, const uint8_t *bytes, size_t *at, size_t last)
{
    const __m256i low_mask = load_avx2(scanner->mask);
    const __m256i high_mask = load_avx2(scanner->mask + 32);
    size_t position = *at;
    for (; position <= last; position += scanner->stride) {
        const uint8_t *now = bytes + position;
        const uint8_t *before = now - scanner->unit_size;
        __m256i low = (load_avx2(now) ^ load_avx2(before)) & low_mask;
        __m256i high = (load_avx2(now + 32) ^ load_avx2(before + 32)) & high_mask;
        if (!_mm256_testz_si256(low | high, low | high)) {
            *at = position;
            return nonzero_bytes_avx2(low) | nonzero_bytes_avx2(high) << 32;
        }
    }
    *at = position;
    return 0;
}
#endif

static window_search *choose_search(tb_scan_method method)
{
#ifdef __x86_64__
    if (method == TB_SCAN_AVX2 && __builtin_cpu_supports("avx2")) {
        return search_avx2;
    }
    if (method != TB_SCAN_PORTABLE) {
        return search_sse2;
    }
#endif
    (void)method;
    return search_portable;
}

static void watch_bit(tb_scanner *scanner, size_t bit, size_t probe)
{
    lane *found = scanner->lanes;
    while (found < scanner->lanes + scanner->lane_count && found->offset != bit / 8) {
        found++;
    }
    scanner->lane_count += found == scanner->lanes + scanner->lane_count;
    found->offset = bit / 8;
    for (size_t value = 0; value < TB_COUNT(found->levels); value++) {
        found->levels[value] |= value >> bit % 8 & 1 ? tb_bit(probe) : 0;
    }
    for (size_t i = bit / 8; i < scanner->stride; i += scanner->unit_size) {
        scanner->mask[i] |= (uint8_t)tb_bit(bit % 8);
    }
}

static bool check_layout(const tb_sample_layout *layout, tb_error *error)
{
    if (layout->unit_size < 1 || layout->unit_size > TB_MAX_UNIT_SIZE) {
        return tb_fail(error, TB_ERR_INPUT, "samples of %zu bytes; the limits are 1 and %d",
                       layout->unit_size, TB_MAX_UNIT_SIZE);
    }
    for (size_t i = 0; i < layout->probe_count; i++) {
        if (layout->bits[i] != TB_NO_CHANNEL && layout->bits[i] / 8 >= layout->unit_size) {
            return tb_fail(error, TB_ERR_INPUT, "samples of %zu bits hold no channel %zu",
                           layout->unit_size * 8, layout->bits[i]);
        }
    }
    return true;
}

tb_scanner *tb_scanner_new(const tb_sample_layout *layout, const tb_sink *sink, tb_error *error)
{
    if (!check_layout(layout, error)) {
        return NULL;
    }
    size_t unit_size = layout->unit_size;
    size_t most_lanes = unit_size < layout->probe_count ? unit_size : layout->probe_count;
    tb_scanner *scanner = tb_alloc(sizeof *scanner + most_lanes * sizeof(lane), error);
    if (!scanner) {
        return NULL;
    }
    scanner->sink = sink;
    scanner->unit_size = unit_size;
    scanner->ticks_per_sample = layout->ticks_per_sample ? layout->ticks_per_sample : 1;
    scanner->stride = WINDOW / unit_size * unit_size;
    scanner->search = scanner->stride ? choose_search(layout->method) : NULL;
    for (size_t i = 0; i < WINDOW; i++) {
        scanner->sample_of_byte[i] = (uint8_t)(i / unit_size);
    }
    for (size_t i = 0; i < layout->probe_count; i++) {
        if (layout->bits[i] != TB_NO_CHANNEL) {
            watch_bit(scanner, layout->bits[i], i);
        }
    }
    return scanner;
}

static bool deliver(tb_scanner *scanner, tb_error *error)
{
    size_t count = scanner->change_count;
    scanner->change_count = 0;
    return count == 0 ||
           scanner->sink->changes(scanner->sink->self, scanner->changes, count, error);
}

/* Reads the sample at `index` in `bytes`, and keeps it if it is a change. */
static inline bool read_sample(tb_scanner *scanner, const uint8_t *bytes, size_t index,
                               tb_error *error)
{
    const uint8_t *sample = bytes + index * scanner->unit_size;
    uint64_t levels = 0;
    for (size_t i = 0; i < scanner->lane_count; i++) {
        levels |= scanner->lanes[i].levels[sample[scanner->lanes[i].offset]];
    }
    int64_t number = scanner->sample_count + (int64_t)index;
    if (levels == scanner->levels && number > 0) {
        return true;
    }
    scanner->levels = levels;
    scanner->changes[scanner->change_count++] = (tb_change){
        .tick = number * scanner->ticks_per_sample, .levels = levels, .driven = UINT64_MAX};
    return scanner->change_count < TB_BATCH_SIZE || deliver(scanner, error);
}

/* Scans from the second sample for as long as a window fits; *at is then the first byte left. */
static bool scan_windows(tb_scanner *scanner, const uint8_t *bytes, size_t size, size_t *at,
                         tb_error *error)
{
    size_t unit_size = scanner->unit_size;
    if (!scanner->search || size < unit_size + WINDOW) {
        return true;
    }
    for (uint64_t differing; (differing = scanner->search(scanner, bytes, at, size - WINDOW));
         *at += scanner->stride) {
        size_t first = *at / unit_size;
        while (differing) {
            size_t sample = scanner->sample_of_byte[tb_first_bit(differing)];
            differing &= ~tb_low_bits((sample + 1) * unit_size);
            if (!read_sample(scanner, bytes, first + sample, error)) {
                return false;
            }
        }
    }
    return true;
}

static bool scan(tb_scanner *scanner, const uint8_t *bytes, size_t count, tb_error *error)
{
    if (count == 0) {
        return true;
    }
    size_t unit_size = scanner->unit_size;
    size_t at = unit_size;
    if (!read_sample(scanner, bytes, 0, error) ||
        !scan_windows(scanner, bytes, count * unit_size, &at, error)) {
        return false;
    }
    for (size_t index = at / unit_size; index < count; index++) {
        if (!read_sample(scanner, bytes, index, error)) {
            return false;
        }
    }
    scanner->sample_count += (int64_t)count;
    return true;
}

bool tb_scanner_feed(tb_scanner *scanner, const uint8_t *bytes, size_t size, tb_error *error)
{
    size_t unit_size = scanner->unit_size;
    if (scanner->partial_size > 0) {
        size_t taken = unit_size - scanner->partial_size;
        taken = taken < size ? taken : size;
        memcpy(scanner->partial + scanner->partial_size, bytes, taken);
        scanner->partial_size += taken;
        if (scanner->partial_size < unit_size) {
            return true;
        }
        if (!scan(scanner, scanner->partial, 1, error)) {
            return false;
        }
        bytes += taken;
        size -= taken;
    }
    scanner->partial_size = size % unit_size;
    memcpy(scanner->partial, bytes + size - scanner->partial_size, scanner->partial_size);
    return scan(scanner, bytes, size / unit_size, error) && deliver(scanner, error);
}

int64_t tb_scanner_sample_count(const tb_scanner *scanner)
{
    return scanner->sample_count;
}
