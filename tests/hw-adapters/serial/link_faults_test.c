/*
 * Seeded faults on the link, under a whole run from opening to closing. The runs mostly wait, so
 * they go side by side. TICKBENCH_SEED picks other places for the faults.
 */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bindings/data/part_file.h"
#include "core/base/memory.h"
#include "core/base/random.h"
#include "core/base/units.h"
#include "core/bus/host_clock.h"
#include "hw-adapters/adapters.h"
#include "tests/support/emulator.h"
#include "tests/support/testing.h"

enum {
    PLACES = 6
};

static const char *const faults[] = {"drop", "garble", "extra", "late", "mute", "hangup"};
static const uint8_t message[] = {8, 0x00, 0x01, 0x01, 0x11, 0x13, 0x31, 0xFF, 0x01};
static tb_part part;

typedef struct outcome {
    bool ok, right_data;
    tb_error error;
    int64_t took_ns;
} outcome;

typedef struct trial {
    const char *adapter, *fault;
    char keys[96];
    emulator device;
    pthread_t thread;
    outcome faulty, next;
} trial;

static bool load_part(const char *name, tb_part *loaded, tb_error *error)
{
    (void)name;
    (void)error;
    *loaded = part;
    return true;
}

static outcome run_once(const trial *subject)
{
    char spec[128];
    snprintf(spec, sizeof spec, "%s:port=%s", subject->adapter, subject->device.port);
    tb_bench_config config = {.adapter = spec, .load_part = load_part};
    outcome result = {.right_data = true};
    int64_t start_ns = tb_host_now_ns();
    tb_bench *bench = tb_bench_open(&config, &result.error);
    result.ok = bench;
    for (int round = 0; result.ok && round < 4; round++) {
        uint8_t read[sizeof message - 1];
        tb_i2c_transfer store = {0x68, message, sizeof message, NULL, 0};
        tb_i2c_transfer fetch = {0x68, message, 1, read, sizeof read};
        result.ok = tb_bench_i2c(bench, &store, &result.error) &&
                    tb_bench_i2c(bench, &fetch, &result.error);
        result.right_data &= !result.ok || memcmp(read, message + 1, sizeof read) == 0;
    }
    tb_error later;
    result.ok = tb_bench_close(bench, result.ok ? &result.error : &later) && result.ok;
    result.took_ns = tb_host_now_ns() - start_ns;
    return result;
}

static bool is_lasting(const char *fault)
{
    return strcmp(fault, "mute") == 0 || strcmp(fault, "hangup") == 0;
}

static void *run_trial(void *argument)
{
    trial *subject = argument;
    subject->faulty = run_once(subject);
    if (!subject->faulty.ok && !is_lasting(subject->fault)) {
        subject->next = run_once(subject);
    }
    return NULL;
}

static void require(bool condition, const trial *subject, const char *complaint)
{
    if (!condition) {
        fail_msg("%s with %s %s; first run: '%s'; next: '%s'", subject->adapter, subject->keys,
                 complaint, subject->faulty.error.message, subject->next.error.message);
    }
}

static void judge(const trial *subject)
{
    const outcome *run = &subject->faulty;
    /* No protocol has a checksum, so a changed byte can pass for data, or for a NACK. */
    bool may_deceive = strcmp(subject->fault, "garble") == 0;
    require(run->took_ns < 5 * TB_SECOND, subject, "took five seconds");
    require(run->right_data || may_deceive, subject, "gave wrong data");
    if (!run->ok) {
        tb_status status = run->error.status;
        require(status == TB_ERR_BENCH || status == TB_ERR_TIMEOUT ||
                    (status == TB_ERR_NACK && may_deceive),
                subject, "did not blame the bench");
        require(strstr(run->error.message, subject->device.port), subject, "named no port");
        require(is_lasting(subject->fault) || (subject->next.ok && subject->next.right_data),
                subject, "spoilt the next run");
    }
}

/* A sound run draws about `reply_bytes`. The first place is the very first byte. */
static void sweep(const char *adapter, uint64_t reply_bytes)
{
    static trial trials[TB_COUNT(faults) * PLACES];
    const char *seed = getenv("TICKBENCH_SEED");
    tb_random random = {seed ? strtoull(seed, NULL, 10) : 1};
    for (size_t i = 0; i < TB_COUNT(trials); i++) {
        trial *subject = &trials[i];
        uint64_t place = i % PLACES, share = reply_bytes / (PLACES - 1);
        *subject = (trial){.adapter = adapter, .fault = faults[i / PLACES]};
        snprintf(subject->keys, sizeof subject->keys, "link=%s,link_at=%d,link_seed=%d",
                 subject->fault, place ? (int)(place * share - tb_random_below(&random, share)) : 0,
                 (int)tb_random_below(&random, 1000));
        subject->device = start_emulator(adapter, subject->keys);
    }
    for (size_t i = 0; i < TB_COUNT(trials); i++) {
        assert_int_equal(pthread_create(&trials[i].thread, NULL, run_trial, &trials[i]), 0);
    }
    size_t failures = 0;
    for (size_t i = 0; i < TB_COUNT(trials); i++) {
        pthread_join(trials[i].thread, NULL);
        failures += !trials[i].faulty.ok;
    }
    for (size_t i = 0; i < TB_COUNT(trials); i++) {
        stop_emulator(&trials[i].device);
        judge(&trials[i]);
    }
    /* Or the faults have missed the run. */
    assert_in_range(failures, TB_COUNT(trials) / 2, TB_COUNT(trials) - 1);
}

static void buspirate(void **state)
{
    (void)state;
    sweep("buspirate", 280);
}

static void bpio2(void **state)
{
    (void)state;
    sweep("bpio2", 2000);
}

static void i2cdriver(void **state)
{
    (void)state;
    sweep("i2cdriver", 880);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(buspirate),
        cmocka_unit_test(bpio2),
        cmocka_unit_test(i2cdriver),
    };
    return tb_part_load("mk41t56", &part, &test_error) ? cmocka_run_group_tests(tests, NULL, NULL)
                                                       : 1;
}
