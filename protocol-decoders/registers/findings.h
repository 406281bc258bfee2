/* The mistakes that the register decoders know. */
#ifndef TB_DECODERS_REGISTERS_FINDINGS_H
#define TB_DECODERS_REGISTERS_FINDINGS_H

typedef enum tb_mistake {
    TB_NO_MISTAKE,
    TB_READ_WITHOUT_R,
    TB_READ_WITHOUT_UIP,
    TB_UIP_OVERRUN,
    TB_READ_SPLIT,
    TB_WRITE_WITHOUT_W,
    TB_WRITE_WITHOUT_SET,
    TB_WRITE_SPLIT,
    TB_LEFT_HALTED,
    TB_INVALID_BCD,
    TB_IMPOSSIBLE_TIME,
    TB_MUST_BE_ZERO,
    TB_LEFT_STOPPED,
    TB_BROKEN_PATTERN,
    TB_PARTIAL_TRANSFER,
    TB_LAST_BYTE_ACKNOWLEDGED,
    TB_MISTAKE_COUNT
} tb_mistake;

typedef struct tb_mistake_text {
    const char *name, *rule;
} tb_mistake_text;

extern const tb_mistake_text tb_mistakes[TB_MISTAKE_COUNT];

#endif
