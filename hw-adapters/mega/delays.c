#include "hw-adapters/mega/delays.h"

#include <math.h>
#include <stdio.h>

#include "core/base/units.h"

/* For the resonator's error, and so that an analyzer can tell that a limit was met. */
static const double stretch = 1.1;
static const double wiring_ns = 60;

/* What is in the socket may be slower than its label says. */
static const double slowest_grade_ns = 200;

/* An input is sampled up to this long before the instruction that reads it. */
static const double synchroniser_ns = 2 * TB_MEGA_CLOCK_NS;

/* The intervals that each delay must cover on its own, as part files name them. */
static const char *const *const covered[MEGA_DELAY_COUNT] = {
    [MEGA_DELAY_SETUP] =
        (const char *const[]){"address_to_write_low", "address_to_enable_low", "address_setup",
                              "latch_high", "latch_to_strobe", "enable_setup", "direction_setup",
                              "strobe_idle", NULL},
    [MEGA_DELAY_READ] =
        (const char *const[]){"read_cycle", "address_access", "enable_access", "output_access",
                              "enable_low", "cycle", "strobe_active", "read_access", NULL},
    [MEGA_DELAY_WRITE] =
        (const char *const[]){"write_cycle", "write_width", "write_low", "enable_low",
                              "data_to_write_high", "data_to_enable_high", "address_to_write_high",
                              "address_to_enable_high", "cycle", "strobe_active", "data_setup",
                              NULL},
    [MEGA_DELAY_HOLD] =
        (const char *const[]){"write_high_to_address", "enable_high_to_address",
                              "write_high_to_data", "enable_high_to_data", "write_recovery",
                              "read_recovery", "enable_to_hiz", "output_to_hiz", "address_hold",
                              "data_hold", "enable_hold", "direction_hold", "strobe_to_latch",
                              "read_release", NULL},
};

/*
 * The host must outlast its own minimums and the chip's maximums, in a phantom clock's table too.
 */
static double longest_ns(const tb_part *part, const char *const *measures, double floor_ns)
{
    double ns = floor_ns;
    for (; *measures; measures++) {
        char phantom[TB_NAME_SIZE];
        snprintf(phantom, sizeof phantom, "clock.%s", *measures);
        for (const tb_row *row = part->rows; row < part->rows + part->row_count; row++) {
            if (tb_row_has_measure(row, *measures) || tb_row_has_measure(row, phantom)) {
                ns =
                    fmax(ns, row->owner == TB_OWNER_CHIP ? tb_row_max_ns(row) : tb_row_min_ns(row));
            }
        }
    }
    return ns * stretch + wiring_ns;
}

static bool count_loops(const tb_part *part, double ns, int loop_clocks, double most, double *loops,
                        tb_error *error)
{
    double loop_ns = loop_clocks * TB_MEGA_CLOCK_NS;
    *loops = ceil(fmax(ns, 0) / loop_ns);
    return *loops <= most ||
           tb_fail(error, TB_ERR_BENCH,
                   "%s needs a delay of %s, and the mega adapter's longest is %s", part->name,
                   tb_duration(ns).text, tb_duration(most * loop_ns).text);
}

bool tb_mega_bus_delays(const tb_part *part, double strobe_ns, uint8_t delays[MEGA_DELAY_COUNT],
                        tb_error *error)
{
    double write_ns = isnan(strobe_ns)
                          ? longest_ns(part, covered[MEGA_DELAY_WRITE], slowest_grade_ns)
                          : strobe_ns;
    const double ns[MEGA_DELAY_COUNT] = {
        [MEGA_DELAY_SETUP] = longest_ns(part, covered[MEGA_DELAY_SETUP], 0),
        [MEGA_DELAY_READ] =
            longest_ns(part, covered[MEGA_DELAY_READ], slowest_grade_ns) + synchroniser_ns,
        [MEGA_DELAY_WRITE] = write_ns - TB_MEGA_CLOCK_NS,
        [MEGA_DELAY_HOLD] = longest_ns(part, covered[MEGA_DELAY_HOLD], 0),
    };
    for (size_t i = 0; i < MEGA_DELAY_COUNT; i++) {
        double loops;
        if (!count_loops(part, ns[i], MEGA_DELAY_CLOCKS, UINT8_MAX, &loops, error)) {
            return false;
        }
        delays[i] = (uint8_t)loops;
    }
    return true;
}

bool tb_mega_i2c_delays(const tb_part *part, uint16_t delays[MEGA_I2C_DELAY_COUNT], tb_error *error)
{
    /* A limit that the part does not give is that of Standard-mode. */
    double high_ns = tb_part_min_ns(part, "scl_high", 4000);
    double low_ns = fmax(tb_part_min_ns(part, "scl_low", 4700),
                         tb_part_min_ns(part, "scl_period", 10000) - high_ns);
    double hold_ns = fmax(tb_part_min_ns(part, "data_hold", 0), 300); /* SCL's fall time */
    const double ns[MEGA_I2C_DELAY_COUNT] = {
        [MEGA_I2C_DATA_HOLD] = hold_ns,
        [MEGA_I2C_DATA_SETUP] = fmax(low_ns - hold_ns, tb_part_min_ns(part, "data_setup", 250)),
        [MEGA_I2C_HIGH] = high_ns,
        [MEGA_I2C_START_SETUP] = tb_part_min_ns(part, "start_setup", 4700),
        [MEGA_I2C_START_HOLD] = tb_part_min_ns(part, "start_hold", 4000),
        [MEGA_I2C_STOP_SETUP] = tb_part_min_ns(part, "stop_setup", 4000),
        [MEGA_I2C_BUS_FREE] = tb_part_min_ns(part, "bus_free", 4700),
    };
    /* Slower, and the longest transfer would outlast the host's patience. */
    const double most_loops = 800;
    for (size_t i = 0; i < MEGA_I2C_DELAY_COUNT; i++) {
        double loops;
        if (!count_loops(part, ns[i] * stretch + wiring_ns, MEGA_I2C_DELAY_CLOCKS, most_loops,
                         &loops, error)) {
            return false;
        }
        delays[i] = (uint16_t)loops;
    }
    return true;
}
