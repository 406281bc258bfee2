#include "core/trace/channel_labels.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"

/* Orders channels by what a label of this form would say of them. */
static int compare_as(tb_label_form form, const tb_channel *a, const tb_channel *b)
{
    int order = strcmp(a->name, b->name);
    return order || form == TB_LABEL_NAME ? order : strcmp(a->scope, b->scope);
}

char *tb_channel_label_as(const tb_source *source, size_t channel, tb_label_form form, char *buffer,
                          size_t size)
{
    const tb_channel *own = &source->channels[channel];
    char label[512];
    if (form == TB_LABEL_POSITION) {
        snprintf(label, sizeof label, "@%zu", channel + 1);
    } else if (form == TB_LABEL_SCOPED) {
        snprintf(label, sizeof label, "%s.%s", own->scope, own->name);
    } else {
        snprintf(label, sizeof label, "%s", own->name);
    }
    return tb_printable(buffer, size, label);
}

char *tb_channel_label(const tb_source *source, size_t channel, char *buffer, size_t size)
{
    const tb_channel *own = &source->channels[channel];
    tb_label_form form = TB_LABEL_NAME;
    for (size_t i = 0; i < source->channel_count; i++) {
        const tb_channel *other = &source->channels[i];
        while (form < TB_LABEL_POSITION && other->net != own->net &&
               compare_as(form, own, other) == 0) {
            form++;
        }
    }
    return tb_channel_label_as(source, channel, form, buffer, size);
}

static int compare_places(const void *a, const void *b, void *channels)
{
    const tb_channel *all = channels;
    return compare_as(TB_LABEL_SCOPED, &all[*(const size_t *)a], &all[*(const size_t *)b]);
}

/* Moves on to the next form wherever this one would give several signals the same label. */
static void part_namesakes(const tb_source *source, const size_t *sorted, tb_label_form form,
                           tb_label_form *forms)
{
    const tb_channel *channels = source->channels;
    for (size_t start = 0, end = 0; start < source->channel_count; start = end) {
        const tb_channel *first = &channels[sorted[start]];
        bool several = false;
        while (end < source->channel_count &&
               compare_as(form, first, &channels[sorted[end]]) == 0) {
            several |= channels[sorted[end++]].net != first->net;
        }
        for (size_t i = start; several && i < end; i++) {
            forms[sorted[i]] = form + 1;
        }
    }
}

tb_label_form *tb_channel_label_forms(const tb_source *source, tb_error *error)
{
    size_t *sorted = tb_alloc(source->channel_count * sizeof *sorted, error);
    tb_label_form *forms = sorted ? tb_alloc(source->channel_count * sizeof *forms, error) : NULL;
    if (forms) {
        for (size_t i = 0; i < source->channel_count; i++) {
            sorted[i] = i;
        }
        qsort_r(sorted, source->channel_count, sizeof *sorted, compare_places, source->channels);
        part_namesakes(source, sorted, TB_LABEL_NAME, forms);
        part_namesakes(source, sorted, TB_LABEL_SCOPED, forms);
    }
    free(sorted);
    return forms;
}

char *tb_channel_list(const tb_source *source, char *buffer, size_t size)
{
    buffer[0] = '\0';
    for (size_t i = 0; i < source->channel_count && strlen(buffer) + 1 < size; i++) {
        char label[256];
        tb_append_item(buffer, size, tb_channel_label(source, i, label, sizeof label));
    }
    return buffer;
}
