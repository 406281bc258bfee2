/* Frames over the USB serial port: stuffing and checksums. */
#ifndef TB_FIRMWARE_UART_H
#define TB_FIRMWARE_UART_H

#include <stdbool.h>
#include <stdint.h>

void uart_init(void);

/* Whether a frame has arrived. Later bytes are dropped until uart_listen. */
bool uart_has_frame(void);

/* Unpacks that frame, which lasts until uart_listen. The size, less checksum, is 0 if damaged. */
const uint8_t *uart_unpack(uint16_t *size);
void uart_listen(void);

/* Appends the checksum to `frame`, and sends a copy in the background. */
void uart_send(uint8_t *frame, uint16_t size);

#endif
