/* What to call a channel: the shortest name that tb_channel_find takes for it. */
#ifndef TB_TRACE_CHANNEL_LABELS_H
#define TB_TRACE_CHANNEL_LABELS_H

#include "core/trace/source.h"

typedef enum tb_label_form {
    TB_LABEL_NAME,
    TB_LABEL_SCOPED,
    TB_LABEL_POSITION
} tb_label_form;

/* Looks at every other channel. Returns `buffer`. */
char *tb_channel_label(const tb_source *source, size_t channel, char *buffer, size_t size);

/* The form of each channel's label, found at once for a source with very many. Free the array. */
tb_label_form *tb_channel_label_forms(const tb_source *source, tb_error *error);

/* Returns `buffer`. */
char *tb_channel_label_as(const tb_source *source, size_t channel, tb_label_form form, char *buffer,
                          size_t size);

/* All labels, cut short if need be. Returns `buffer`. */
char *tb_channel_list(const tb_source *source, char *buffer, size_t size);

#endif
