/*
 * Wiring a capture to a part for decoding: the pins that must be there, and help when they are not.
 */
#ifndef TB_DECODERS_CONNECT_H
#define TB_DECODERS_CONNECT_H

#include "core/timing/check.h"

/* Fills check->wiring for check->part, and notes what it guessed and what is left uncovered. */
bool tb_connect(tb_check *check, tb_source *source, const char *map, tb_error *error);

/* After a pass that made little sense: if SCL and SDA decode the other way round, says so. */
bool tb_connect_suspect_swap(tb_check *check, tb_source *source, tb_error *error);

#endif
