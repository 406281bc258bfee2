/*
 * Which pin of the ATmega2560 carries which line. The firmware, the host adapter, the test rig and
 * the wiring tables of the manual all follow this file.
 */
#ifndef TB_FIRMWARE_PIN_MAP_H
#define TB_FIRMWARE_PIN_MAP_H

/* Lines come in groups of eight, one port each: line n is bit n % 8 of group n / 8. */
#define MEGA_CONTROL_PORT C
#define MEGA_SPARE_PORT L /* bits 0 and 1 are the capture inputs of timers 4 and 5 */
#define MEGA_ADDRESS_LOW_PORT F
#define MEGA_ADDRESS_MIDDLE_PORT K
#define MEGA_ADDRESS_HIGH_PORT G
#define MEGA_DATA_PORT A

/* In the order of the line numbers. */
#define MEGA_EACH_GROUP(X)      \
    X(MEGA_CONTROL_PORT)        \
    X(MEGA_SPARE_PORT)          \
    X(MEGA_ADDRESS_LOW_PORT)    \
    X(MEGA_ADDRESS_MIDDLE_PORT) \
    X(MEGA_ADDRESS_HIGH_PORT)   \
    X(MEGA_DATA_PORT)

/* I2C avoids the board's own SCL and SDA, whose pull-ups to 5 V would feed an unpowered part. */
enum {
    MEGA_LINE_ENABLE,
    MEGA_LINE_READ,  /* output enable, or the data strobe */
    MEGA_LINE_WRITE, /* write enable, or R/W */
    MEGA_LINE_LATCH, /* the address strobe */
    MEGA_LINE_MODE,
    MEGA_LINE_SCL,
    MEGA_LINE_SDA,
    MEGA_LINE_SPARE = 8,
    MEGA_LINE_ADDRESS = 16,
    MEGA_LINE_DATA = 40,
};

enum {
    MEGA_GROUPS = 6,
    MEGA_SPARE_LINES = 8,
    MEGA_COUNTER_LINES = 2, /* the first of the spare lines */
    MEGA_ADDRESS_LINES = 19,
    MEGA_DATA_LINES = 8,
};

/* High turns the socket's supply on. */
#define MEGA_SWITCH_PORT B
#define MEGA_SWITCH_BIT 4

/* Watches the socket's VCC. It is the pin of external interrupt 4. */
#define MEGA_SENSE_PORT E
#define MEGA_SENSE_BIT 4

/* A port's register, such as MEGA_REGISTER(DDR, MEGA_DATA_PORT), and its letter as a string. */
#define MEGA_REGISTER(kind, port) MEGA_PASTE(kind, port)
#define MEGA_PASTE(kind, port) kind##port
#define MEGA_LETTER(port) MEGA_QUOTE(port)
#define MEGA_QUOTE(port) #port

#endif
