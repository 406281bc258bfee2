/*
 * A part as data: its pins, supply, bus and timing tables. Read from a part file, never built in.
 */
#ifndef TB_PART_PART_H
#define TB_PART_PART_H

#include <stddef.h>
#include <stdint.h>

#include "core/base/error.h"

enum {
    TB_MAX_PINS = 56, /* a trace has 64 probes, and the rest watch analog thresholds */
    TB_MAX_ROWS = 128,
    TB_MAX_ROW_MEASURES = 4,
    TB_NAME_SIZE = 40,
};

typedef enum tb_bus_kind {
    TB_BUS_I2C,
    TB_BUS_BYTEWIDE,
    TB_BUS_MULTIPLEXED,
    TB_BUS_KIND_COUNT
} tb_bus_kind;

/* What a pin does, whatever its datasheet calls it. Enables and resets are active low. */
typedef enum tb_role {
    TB_ROLE_NONE,
    TB_ROLE_SCL,
    TB_ROLE_SDA,
    TB_ROLE_ADDRESS,
    TB_ROLE_DATA, /* on a multiplexed bus these carry the address too */
    TB_ROLE_CHIP_ENABLE,
    TB_ROLE_OUTPUT_ENABLE,
    TB_ROLE_WRITE_ENABLE,
    TB_ROLE_ADDRESS_STROBE,
    TB_ROLE_DATA_STROBE,
    TB_ROLE_READ_WRITE,
    TB_ROLE_BUS_MODE, /* high for Motorola cycles, low for Intel */
    TB_ROLE_RAM_ENABLE,
    TB_ROLE_RAM_OUTPUT_ENABLE,
    TB_ROLE_RESET_IN,      /* deselects the chip */
    TB_ROLE_RESET_REQUEST, /* asks the chip to pull its reset output */
    TB_ROLE_RESET_OUT,
    TB_ROLE_POWER_FAIL,
    TB_ROLE_SQUARE_WAVE,
    TB_ROLE_FREQUENCY_TEST,
    TB_ROLE_COUNT
} tb_role;

/* As seen from the chip. */
typedef enum tb_pin_kind {
    TB_PIN_INPUT,
    TB_PIN_OUTPUT,
    TB_PIN_BIDIRECTIONAL,
    TB_PIN_OPEN_DRAIN,
    TB_PIN_KIND_COUNT
} tb_pin_kind;

typedef enum tb_owner {
    TB_OWNER_HOST,
    TB_OWNER_CHIP,
    TB_OWNER_BUS,
    TB_OWNER_COUNT
} tb_owner;

/* As spelt in part files and reports. */
extern const char *const tb_bus_kind_names[TB_BUS_KIND_COUNT];
extern const char *const tb_role_names[TB_ROLE_COUNT];
extern const char *const tb_pin_kind_names[TB_PIN_KIND_COUNT];
extern const char *const tb_owner_names[TB_OWNER_COUNT];

typedef struct tb_pin {
    char name[TB_NAME_SIZE];
    char alias[TB_NAME_SIZE]; /* the datasheet's own spelling ("IRQ/FT"), or "" */
    tb_role role;
    tb_pin_kind kind;
    bool rests_low; /* pulled down, or low between cycles; every other pin rests high */
} tb_pin;

/* One row of a datasheet's timing table. */
typedef struct tb_row {
    char symbol[TB_NAME_SIZE];
    char group[TB_NAME_SIZE]; /* tells rows of one symbol apart */
    char table[80];
    char title[96];
    tb_owner owner;
    bool is_frequency;
    double min, max; /* ns, or Hz; NAN where the table gives none */
    /*
     * If not 0, the row is a crystal's tap: a power of two from min to max, within this fraction.
     */
    double tolerance;
    /* The intervals, as decoders name them, that the limits apply to. */
    char measures[TB_MAX_ROW_MEASURES][TB_NAME_SIZE];
    size_t measure_count;
    char unmeasured[200]; /* for a row without measures: why no trace can show it */
} tb_row;

/* Volts; NAN where the part has none, as a bus standard has no supply. */
typedef struct tb_supply_limits {
    double min_v, nominal_v, max_v;
    double fail_min_v, fail_max_v; /* the chip deselects itself somewhere between these */
    double backup_v;               /* it changes over to the battery */
    double recovery_ns;            /* how long the host must wait once power is back */
} tb_supply_limits;

typedef struct tb_logic_levels {
    bool relative; /* fractions of the bus's own high level, and not volts */
    double low_max, high_min;
    double reference; /* where the datasheet times an edge */
} tb_logic_levels;

/* Plain data without pointers. Pin i is bit i of every word of levels. */
typedef struct tb_part {
    char name[TB_NAME_SIZE];
    char title[96];
    char datasheet[128];
    char driver[TB_NAME_SIZE]; /* picks the driver, the model and the register decoder; or "" */
    tb_bus_kind bus;
    uint8_t i2c_address; /* 7 bits */
    double spike_ns;     /* the inputs ignore shorter pulses */
    uint32_t size;       /* of the address space, in bytes */
    uint32_t ram_start, ram_size;
    double accuracy_ppm; /* NAN where the datasheet gives none */
    tb_supply_limits supply;
    tb_logic_levels levels;
    tb_pin pins[TB_MAX_PINS];
    size_t pin_count;
    uint64_t roles[TB_ROLE_COUNT]; /* the pins of each role; adjacent, lowest bit first */
    tb_row rows[TB_MAX_ROWS];
    size_t row_count;
} tb_part;

/* The pin's index by name or alias in any letter case, or -1 with an error that lists the pins. */
int tb_part_find_pin(const tb_part *part, const char *name, tb_error *error);

/* The pin's bit, or 0 if the part has no such pin. */
uint64_t tb_part_pin_bit(const tb_part *part, const char *name);

uint64_t tb_part_pins_of_kind(const tb_part *part, tb_pin_kind kind);

/* The control pins that make a parallel bus's cycles. */
uint64_t tb_part_strobes(const tb_part *part);

/* The levels of all pins when nothing drives them. */
uint64_t tb_part_rest_levels(const tb_part *part);

/* Names a set of pins, folding runs: "A0..A3, CE". Returns `buffer`. */
char *tb_part_pin_list(const tb_part *part, uint64_t pins, char *buffer, size_t size);

/* The interval that is one cycle of the part's bus. Static. */
const char *tb_part_cycle_measure(const tb_part *part);

bool tb_row_has_measure(const tb_row *row, const char *measure);

/*
 * The tightest limit that the part's rows put on an interval, in ns, with a frequency row turned
 * into its period; `otherwise` if there is none.
 */
double tb_part_min_ns(const tb_part *part, const char *measure, double otherwise);
double tb_part_max_ns(const tb_part *part, const char *measure, double otherwise);

/* A row's own limits as an interval; NAN for none. */
double tb_row_min_ns(const tb_row *row);
double tb_row_max_ns(const tb_row *row);

#endif
