#include "hw-adapters/firmware/uart.h"

#include "hw-adapters/firmware/cobs.h"
#include "hw-adapters/firmware/idle.h"
#include "hw-adapters/firmware/protocol.h"

static uint32_t crc_table[256];

static uint8_t incoming[MEGA_MAX_WIRE];
static volatile uint16_t incoming_size;
static volatile bool has_frame;

static uint8_t outgoing[MEGA_MAX_WIRE];
static const uint8_t *volatile outgoing_next;
static const uint8_t *volatile outgoing_end;

void uart_init(void)
{
    /* The table is linear in its index, so that eight entries give all the others. */
    uint32_t crc = 1;
    for (uint16_t bit = 128; bit > 0; bit >>= 1) {
        crc = crc & 1 ? crc >> 1 ^ 0xEDB88320UL : crc >> 1;
        for (uint16_t index = 0; index < 256; index += 2 * bit) {
            crc_table[index + bit] = crc_table[index] ^ crc;
        }
    }
    UCSR0A = 0; /* the bootloader leaves double speed on */
    UBRR0 = F_CPU / 16 / MEGA_BAUD - 1;
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UCSR0B = _BV(RXCIE0) | _BV(RXEN0) | _BV(TXEN0);
}

static uint32_t checksum(const uint8_t *bytes, uint16_t size)
{
    uint32_t crc = UINT32_MAX;
    while (size-- > 0) {
        crc = crc >> 8 ^ crc_table[(uint8_t)crc ^ *bytes++];
    }
    return ~crc;
}

ISR(USART0_RX_vect)
{
    uint8_t byte = UDR0;
    uint16_t size = incoming_size;
    if (has_frame) {
        return;
    }
    if (byte == 0) {
        has_frame = size > 0;
    } else if (size < sizeof incoming) {
        incoming[size] = byte;
        incoming_size = size + 1;
    }
}

ISR(USART0_UDRE_vect)
{
    const uint8_t *next = outgoing_next;
    UDR0 = *next++;
    outgoing_next = next;
    if (next == outgoing_end) {
        UCSR0B &= (uint8_t)~_BV(UDRIE0);
    }
}

bool uart_has_frame(void)
{
    return has_frame;
}

const uint8_t *uart_unpack(uint16_t *size)
{
    uint16_t whole = incoming_size < sizeof incoming ? cobs_decode(incoming, incoming_size) : 0;
    uint16_t body = whole - MEGA_CHECKSUM_SIZE;
    bool intact = whole >= MEGA_REQUEST_HEADER + MEGA_CHECKSUM_SIZE &&
                  checksum(incoming, body) == mega_get(incoming + body, MEGA_CHECKSUM_SIZE);
    *size = intact ? body : 0;
    return incoming;
}

void uart_listen(void)
{
    incoming_size = 0;
    has_frame = false;
}

static bool has_sent_all(void)
{
    return !(UCSR0B & _BV(UDRIE0));
}

void uart_send(uint8_t *frame, uint16_t size)
{
    mega_put(frame + size, checksum(frame, size), MEGA_CHECKSUM_SIZE);
    idle_until(has_sent_all);
    outgoing_end = outgoing + cobs_encode(frame, size + MEGA_CHECKSUM_SIZE, outgoing);
    outgoing_next = outgoing;
    cli(); /* also keeps the buffer's stores ahead of the interrupt that reads them */
    UCSR0B |= _BV(UDRIE0);
    sei();
}
