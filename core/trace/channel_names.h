/* Finding a capture's channels by the names that people give them. */
#ifndef TB_TRACE_CHANNEL_NAMES_H
#define TB_TRACE_CHANNEL_NAMES_H

#include "core/trace/source.h"

/*
 * The channel that a user named: by its name or "scope.name" in any letter case, with or without an
 * active-low mark, or by its number ("3" or "D3" for "Channel 3"). Fails if there is none, listing
 * the channels, or if the name fits several signals.
 */
bool tb_channel_find(const tb_source *source, const char *name, size_t *channel, tb_error *error);

/*
 * The channel that carries a pin, or TB_NO_CHANNEL. Also takes "PB2/SCL" for SCL, but no numbers,
 * and no channel in `taken`. Fails only if the name fits several signals.
 */
bool tb_channel_match_pin(const tb_source *source, const char *pin, const size_t *taken,
                          size_t taken_count, size_t *channel, tb_error *error);

/* Whether a name is only what the instrument calls its input: "D0", "CH1", "Channel A". */
bool tb_channel_is_unnamed(const char *name);

#endif
