/*
 * The chip on a bench: raw access, and the calls that clock chips have in common. A driver fills
 * the slots that its chip has; the calls here check arguments and report the other slots as
 * missing. What only one chip has is in that driver's own header.
 */
#ifndef TB_CHIPS_CHIP_H
#define TB_CHIPS_CHIP_H

#include "core/base/calendar.h"
#include "core/bus/bench.h"

typedef struct tb_chip tb_chip;

typedef struct tb_driver {
    const char *name;  /* the part's `driver` */
    size_t state_size; /* of tb_chip.state, which starts zeroed */
    int first_year, last_year;
    /* Reads a coherent time. Sets *running as soon as it is known, even if the time is invalid. */
    bool (*get_time)(tb_chip *chip, tb_time *time, bool *running, tb_error *error);
    /* Takes a valid time with its weekday, and starts the oscillator. */
    bool (*set_time)(tb_chip *chip, const tb_time *time, tb_error *error);
    bool (*is_running)(tb_chip *chip, bool *running, tb_error *error);
    bool (*set_running)(tb_chip *chip, bool running, tb_error *error);
    /* ST's correction, in steps from -31 to 31. */
    bool (*get_calibration)(tb_chip *chip, int *steps, tb_error *error);
    bool (*set_calibration)(tb_chip *chip, int steps, tb_error *error);
    bool (*set_frequency_test)(tb_chip *chip, bool on, tb_error *error);
    /* Only for a chip whose RAM can be hidden, or whose clock could take a block for a command. */
    bool (*prepare_ram)(tb_chip *chip, tb_error *error);
    bool (*write_ram)(tb_chip *chip, uint32_t address, const uint8_t *bytes, size_t count,
                      tb_error *error);
} tb_driver;

struct tb_chip {
    tb_bench *bench;     /* borrowed; must outlive the chip */
    const tb_part *part; /* the bench's */
    const tb_driver *driver;
    void *state; /* owned; the driver's own memory, such as flags it has read for the user */
};

/*
 * The driver of this name, or NULL with an error that lists them. "" is the driver with no slots.
 */
const tb_driver *tb_driver_find(const char *name, tb_error *error);

/* Makes no access. */
tb_chip *tb_chip_new(tb_bench *bench, tb_error *error);
void tb_chip_free(tb_chip *chip);

/* Raw accesses to consecutive addresses, as the datasheet numbers them, and nothing more. */
bool tb_chip_read(tb_chip *chip, uint32_t address, uint8_t *bytes, size_t count, tb_error *error);
bool tb_chip_write(tb_chip *chip, uint32_t address, const uint8_t *bytes, size_t count,
                   tb_error *error);
bool tb_chip_write_byte(tb_chip *chip, uint32_t address, uint8_t byte, tb_error *error);

/* Sets the bits under `mask` to those of `bits`, with a write only if that changes any. */
bool tb_chip_update(tb_chip *chip, uint32_t address, uint8_t mask, uint8_t bits, tb_error *error);

/* Makes sure that the next raw access reaches the RAM. The two calls below do this themselves. */
bool tb_chip_prepare_ram(tb_chip *chip, tb_error *error);

/* General-purpose RAM, counted from its first byte, so that no register can be hit. */
bool tb_chip_read_ram(tb_chip *chip, uint32_t offset, uint8_t *bytes, size_t count,
                      tb_error *error);
bool tb_chip_write_ram(tb_chip *chip, uint32_t offset, const uint8_t *bytes, size_t count,
                       tb_error *error);

/* Fails with TB_ERR_CHIP on invalid contents, and on a stopped clock unless that is allowed. */
bool tb_chip_get_time(tb_chip *chip, bool allow_stopped, tb_time *time, tb_error *error);

/* Refuses a date that is impossible or beyond the chip. Derives the weekday. */
bool tb_chip_set_time(tb_chip *chip, const tb_time *time, tb_error *error);

bool tb_chip_is_running(tb_chip *chip, bool *running, tb_error *error);
bool tb_chip_set_running(tb_chip *chip, bool running, tb_error *error);
bool tb_chip_get_calibration(tb_chip *chip, int *steps, tb_error *error);
bool tb_chip_set_calibration(tb_chip *chip, int steps, tb_error *error);
bool tb_chip_set_frequency_test(tb_chip *chip, bool on, tb_error *error);

/* Fails with TB_ERR_CHIP, for a register whose byte only a bus that nothing drives can give. */
bool tb_chip_no_answer(const char *register_name, uint8_t byte, tb_error *error);

/* Fails with TB_ERR_UNSUPPORTED: "PART has no FEATURE". */
bool tb_chip_lacks(const tb_chip *chip, const char *feature, tb_error *error);

#endif
