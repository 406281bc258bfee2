#include "core/sim/i2c_target.h"

#include "core/base/units.h"

/* A transmitter must bridge the falling edge of SCL by this much. */
static const int64_t hold_ns = 300;

tb_i2c_target tb_i2c_target_make(const tb_part *part, const tb_i2c_target_ops *ops, void *chip)
{
    return (tb_i2c_target){
        .ops = ops,
        .chip = chip,
        .address = part->i2c_address,
        .scl_pin = part->roles[TB_ROLE_SCL],
        .sda_pin = part->roles[TB_ROLE_SDA],
        .filter_ns = (int64_t)part->spike_ns,
        .ready_ns = TB_NEVER,
        .scl = {.seen = true, .settles_ns = TB_NEVER},
        .sda = {.seen = true, .settles_ns = TB_NEVER},
        .pull_ns = TB_NEVER,
    };
}

void tb_i2c_target_reset(tb_i2c_target *target, int64_t ready_ns)
{
    target->phase = TB_TARGET_IDLE;
    target->pulling = false;
    target->pull_ns = TB_NEVER;
    target->ready_ns = ready_ns;
}

static void clock_rose(tb_i2c_target *target)
{
    bool bit = target->sda.seen && !target->pulling;
    target->clocks++;
    if (target->phase != TB_TARGET_TRANSMITTING) {
        target->shift = (uint8_t)(target->clocks <= 8 ? target->shift << 1 | bit : target->shift);
    } else if (target->clocks == 9 && bit) {
        target->phase = TB_TARGET_IDLE;
    } else if (target->clocks == 9) {
        target->ops->acknowledged(target->chip);
    }
}

/* Returns whether to acknowledge. */
static bool byte_ended(tb_i2c_target *target, int64_t now_ns)
{
    if (target->phase == TB_TARGET_ADDRESS && target->shift >> 1 != target->address) {
        target->phase = TB_TARGET_IDLE;
    } else if (target->phase == TB_TARGET_RECEIVING) {
        target->ops->receive(target->chip, now_ns, target->index++, target->shift);
    }
    return target->phase == TB_TARGET_ADDRESS || target->phase == TB_TARGET_RECEIVING;
}

static void clock_fell(tb_i2c_target *target, int64_t now_ns)
{
    if (target->clocks == 9) {
        target->clocks = 0;
        if (target->phase == TB_TARGET_ADDRESS) {
            target->phase = target->shift & 1 ? TB_TARGET_TRANSMITTING : TB_TARGET_RECEIVING;
        }
        if (target->phase == TB_TARGET_TRANSMITTING) {
            target->shift = target->ops->transmit(target->chip, now_ns);
        }
    }
    if (target->clocks == 8) {
        target->will_pull = byte_ended(target, now_ns);
    } else {
        target->will_pull =
            target->phase == TB_TARGET_TRANSMITTING && !(target->shift & 0x80 >> target->clocks);
    }
    target->pull_ns = now_ns + hold_ns;
}

static void scl_settled(tb_i2c_target *target, int64_t now_ns)
{
    target->scl = (tb_i2c_target_line){.seen = !target->scl.seen, .settles_ns = TB_NEVER};
    if (target->phase == TB_TARGET_IDLE) {
        return;
    }
    if (target->scl.seen) {
        clock_rose(target);
    } else {
        clock_fell(target, now_ns);
    }
}

static void sda_settled(tb_i2c_target *target, int64_t now_ns)
{
    target->sda = (tb_i2c_target_line){.seen = !target->sda.seen, .settles_ns = TB_NEVER};
    if (target->scl.seen && !target->pulling) {
        bool start = !target->sda.seen && now_ns - target->filter_ns >= target->ready_ns;
        target->phase = start ? TB_TARGET_ADDRESS : TB_TARGET_IDLE;
        target->clocks = 0;
        target->index = 0;
    }
}

int64_t tb_i2c_target_next_change_ns(const tb_i2c_target *target)
{
    return tb_earlier(target->pull_ns, tb_earlier(target->scl.settles_ns, target->sda.settles_ns));
}

void tb_i2c_target_advance(tb_i2c_target *target, int64_t now_ns)
{
    for (int64_t at_ns; (at_ns = tb_i2c_target_next_change_ns(target)) <= now_ns;) {
        /* SDA moving together with SCL belongs to the low phase. */
        bool sda_first = target->sda.settles_ns == at_ns && !target->scl.seen;
        if (target->pull_ns == at_ns) {
            target->pulling = target->will_pull;
            target->pull_ns = TB_NEVER;
        } else if (target->scl.settles_ns == at_ns && !sda_first) {
            scl_settled(target, at_ns);
        } else {
            sda_settled(target, at_ns);
        }
    }
}

static void filter(tb_i2c_target_line *line, bool level, int64_t settles_ns)
{
    line->settles_ns = level == line->seen ? TB_NEVER : tb_earlier(line->settles_ns, settles_ns);
}

void tb_i2c_target_set_inputs(tb_i2c_target *target, int64_t now_ns, uint64_t levels)
{
    filter(&target->scl, levels & target->scl_pin, now_ns + target->filter_ns);
    filter(&target->sda, levels & target->sda_pin, now_ns + target->filter_ns);
}
