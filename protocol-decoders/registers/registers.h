/*
 * The register decoder of a part's driver, stacked on its bus decoder. It passes every event on to
 * a listener, and puts register events and findings between them without upsetting their order.
 */
#ifndef TB_DECODERS_REGISTERS_H
#define TB_DECODERS_REGISTERS_H

#include "protocol-decoders/decoder.h"

typedef struct tb_follower tb_follower;

/* Borrows `decoding`, whose events must all come to tb_follower_hear. Free it with free(). */
tb_follower *tb_follower_new(tb_decoding *decoding, tb_listener listener, tb_error *error);

/* These two fail by setting the decoding's `failed`. */
void tb_follower_hear(tb_follower *self, const tb_event *event);
void tb_follower_finish(tb_follower *self, int64_t end_tick);

#endif
