/* The pins are moved by hand here, and the limits are the datasheets' own figures. */
#include "core/sim/bytewide_port.h"

#include "bindings/data/part_file.h"
#include "core/base/bits.h"
#include "core/base/memory.h"
#include "tests/support/testing.h"

enum {
    HIZ = -1
};

static tb_part part;
static tb_bytewide_port port;
static tb_bytewide_delays delays;
static int64_t now_ns;

static void open_port(const char *name, const char *prefix)
{
    assert_ok(tb_part_load(name, &part, &test_error));
    port = tb_bytewide_port_make(&part);
    delays = tb_bytewide_delays_make(&part, prefix);
    tb_bytewide_port_reset(&port, 0);
    now_ns = 1000;
}

/* Each address holds its own low byte. */
static tb_bytewide_events put(tb_role role, uint32_t value)
{
    uint64_t pins = part.roles[role];
    tb_bytewide_events events = tb_bytewide_port_set_inputs(
        &port, now_ns, (port.levels & ~pins) | tb_field_put(value, pins));
    if (events.read_started) {
        tb_bytewide_port_answer(&port, &delays, (uint8_t)port.address, 0xFF);
    }
    return events;
}

static int dq(void)
{
    tb_drive drive = tb_bytewide_port_outputs(&port, now_ns);
    return drive.pins ? (int)tb_field_get(drive.levels, port.data_pins) : HIZ;
}

/* Follows the announced changes until DQ shows this, and returns how long that took. */
static int64_t until(int value)
{
    int64_t from_ns = now_ns;
    while (dq() != value) {
        now_ns = tb_bytewide_port_next_change_ns(&port, now_ns);
        assert_true(now_ns != TB_NEVER);
    }
    return now_ns - from_ns;
}

/* Inside the grade's limit by a sample at 1 GHz, and outside that of the next faster grade. */
static void every_grade_answers_within_its_own_limits_only(void **state)
{
    (void)state;
    static const struct {
        const char *part, *prefix;
        int access, faster_access, output, faster_output, enable_off, output_off, on;
    } grades[] = {
        {"ds1643al-12", "", 120, 100, 100, 80, 40, 35, 5},
        {"ds1643al-15", "", 150, 120, 120, 100, 50, 45, 5},
        {"ds1244y-120", "", 120, 100, 60, 50, 40, 40, 5},
        {"ds1244y-150", "", 150, 120, 70, 60, 70, 70, 5},
        {"ds1244y-200", "", 200, 150, 100, 70, 100, 100, 5},
        {"ds1244y-200", "clock.", 100, 80, 100, 80, 40, 40, 10},
        {"m48t201y-70", "", 70, 55, 25, 20, 20, 20, 5},
        {"m48t201v-85", "", 85, 70, 35, 25, 25, 25, 5},
    };
    for (size_t i = 0; i < TB_COUNT(grades); i++) {
        open_port(grades[i].part, grades[i].prefix);
        put(TB_ROLE_ADDRESS, 0x35);
        put(TB_ROLE_OUTPUT_ENABLE, 0);
        now_ns += 1000;
        put(TB_ROLE_CHIP_ENABLE, 0);
        int64_t on_ns = until(0xCA);
        assert_in_range(on_ns, grades[i].on + 1, grades[i].on + 5);
        assert_in_range(on_ns + until(0x35), grades[i].faster_access + 1, grades[i].access - 1);
        put(TB_ROLE_OUTPUT_ENABLE, 1);
        assert_in_range(until(HIZ), grades[i].output_off * 3 / 4, grades[i].output_off - 1);
        put(TB_ROLE_OUTPUT_ENABLE, 0);
        assert_in_range(until(0x35), grades[i].faster_output + 1, grades[i].output - 1);
        put(TB_ROLE_CHIP_ENABLE, 1);
        assert_in_range(until(HIZ), grades[i].enable_off * 3 / 4, grades[i].enable_off - 1);
    }
}

static void start_read(uint32_t address)
{
    open_port("ds1643al-12", "");
    put(TB_ROLE_ADDRESS, address);
    put(TB_ROLE_CHIP_ENABLE, 0);
    put(TB_ROLE_OUTPUT_ENABLE, 0);
    until((int)address);
}

static void an_address_change_holds_the_old_data_then_spoils_it(void **state)
{
    (void)state;
    start_read(0x35);
    tb_bytewide_events events = put(TB_ROLE_ADDRESS, 0x0F);
    assert_true(events.read_ended && events.read_started && events.strobes_held);
    assert_int_equal(events.ended_address, 0x35);
    assert_int_equal(dq(), 0x35);
    int64_t hold_ns = until(0xF0);
    assert_in_range(hold_ns, 6, 10);
    assert_in_range(hold_ns + until(0x0F), 101, 119);
}

static void a_write_with_oe_low_releases_dq_and_takes_it_back(void **state)
{
    (void)state;
    start_read(0x35);
    tb_bytewide_events events = put(TB_ROLE_WRITE_ENABLE, 0);
    assert_true(events.read_ended && events.write_started);
    assert_in_range(until(HIZ), 30, 39);
    now_ns += 100;
    events = put(TB_ROLE_WRITE_ENABLE, 1);
    assert_true(events.write_ended && events.read_started);
    assert_in_range(until(0x35), 6, 10);
}

static void a_write_ends_once_on_either_strobe(void **state)
{
    (void)state;
    const tb_role strobes[] = {TB_ROLE_WRITE_ENABLE, TB_ROLE_CHIP_ENABLE};
    for (int first = 0; first < 2; first++) {
        open_port("ds1643al-12", "");
        put(TB_ROLE_ADDRESS, 0x123);
        assert_false(put(strobes[0], 0).write_started);
        assert_true(put(strobes[1], 0).write_started);
        put(TB_ROLE_DATA, 0x5A);
        tb_bytewide_events events = put(strobes[first], 1);
        assert_true(events.write_ended);
        assert_int_equal(events.ended_address, 0x123);
        assert_int_equal(events.written, 0x5A);
        assert_false(put(strobes[!first], 1).write_ended);
    }
}

static void deselection_abandons_the_cycle(void **state)
{
    (void)state;
    start_read(0x35);
    put(TB_ROLE_WRITE_ENABLE, 0);
    tb_bytewide_port_reset(&port, TB_NEVER);
    assert_int_equal(dq(), HIZ);
    tb_bytewide_events events = put(TB_ROLE_WRITE_ENABLE, 1);
    assert_false(events.write_ended || events.read_started);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_grade_answers_within_its_own_limits_only),
        cmocka_unit_test(an_address_change_holds_the_old_data_then_spoils_it),
        cmocka_unit_test(a_write_with_oe_low_releases_dq_and_takes_it_back),
        cmocka_unit_test(a_write_ends_once_on_either_strobe),
        cmocka_unit_test(deselection_abandons_the_cycle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
