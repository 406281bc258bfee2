/* The time as far as some accesses showed it, in any of the chips' formats. */
#ifndef TB_DECODERS_REGISTERS_TIME_BYTES_H
#define TB_DECODERS_REGISTERS_TIME_BYTES_H

#include "core/chips/clock_registers.h"
#include "core/trace/event.h"

/* Fields are numbered as TB_CLOCK_SECONDS to TB_CLOCK_YEAR, and then these. */
enum {
    TB_FIELD_CENTURY = TB_CLOCK_REGISTER_COUNT,
    TB_FIELD_HUNDREDTHS,
    TB_FIELD_COUNT,
    TB_NO_FIELD = -1,
};

enum {
    TB_FIELDS_OF_DAY = 1 << TB_CLOCK_SECONDS | 1 << TB_CLOCK_MINUTES | 1 << TB_CLOCK_HOURS,
    TB_FIELDS_OF_DATE = 1 << TB_CLOCK_DATE | 1 << TB_CLOCK_MONTH | 1 << TB_CLOCK_YEAR,
    TB_FIELDS_OF_TIME = TB_FIELDS_OF_DAY | TB_FIELDS_OF_DATE,
    TB_HOURS_PM = 0x80,
};

typedef struct tb_time_coding {
    bool known; /* if not, the other two are false */
    bool binary, twelve_hours;
} tb_time_coding;

typedef struct tb_time_bytes {
    unsigned present;              /* a bit for each field */
    uint8_t bytes[TB_FIELD_COUNT]; /* without control bits; PM is TB_HOURS_PM */
} tb_time_bytes;

extern const char *const tb_field_names[TB_FIELD_COUNT];

/* The bits that a field has in a BCD register of the 24-hour kind. */
extern const uint8_t tb_field_masks[TB_FIELD_COUNT];

static inline bool tb_time_bytes_whole(const tb_time_bytes *time)
{
    return (time->present & TB_FIELDS_OF_TIME) == TB_FIELDS_OF_TIME;
}

static inline void tb_time_bytes_put(tb_time_bytes *time, int field, uint8_t byte)
{
    time->present |= 1U << field;
    time->bytes[field] = byte;
}

/* The number in a field, with hours from 0 to 23; or -1 if the byte is none that it can hold. */
int tb_field_value(int field, uint8_t byte, tb_time_coding coding);

/* The coding itself if it is known, else the likeliest in which the bytes are valid. */
tb_time_coding tb_time_bytes_guess(const tb_time_bytes *time, tb_time_coding coding);

/* The first field that is invalid, or TB_NO_FIELD. A date beyond its month's end counts. */
int tb_time_bytes_fault(const tb_time_bytes *time, tb_time_coding coding);

/* Appends "time 2013-03-10 23:35:30", or such fields as there are, and sets a whole valid time. */
void tb_time_bytes_describe(const tb_time_bytes *time, tb_time_coding coding,
                            tb_register_event *meaning);

#endif
