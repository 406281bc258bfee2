#include "core/capture/session_header.h"

#include <glib.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/text.h"
#include "core/base/units.h"

#define MIN_SAMPLERATE_HZ 1e-3
#define MAX_SAMPLERATE_HZ 1e12

bool tb_session_header_read(tb_session_header *header, tb_archive *archive, const char *member,
                            tb_error *error)
{
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    char *text = tb_archive_read_text(archive, member, error);
    if (!text) {
        return false;
    }
    const char *start = text + (g_str_has_prefix(text, byte_order_mark) ? 3 : 0);
    header->keys = g_key_file_new();
    bool parsed = g_key_file_load_from_data(header->keys, start, strlen(start), 0, NULL);
    free(text);
    if (!parsed || !tb_session_header_has_section(header, header->section)) {
        return tb_fail(error, TB_ERR_INPUT, "%s: its %s is not key=value text with a section [%s]",
                       header->file_name, member, header->section);
    }
    return true;
}

void tb_session_header_free(tb_session_header *header)
{
    g_clear_pointer(&header->keys, g_key_file_free);
}

bool tb_session_header_has_section(const tb_session_header *header, const char *section)
{
    return g_key_file_has_group(header->keys, section);
}

bool tb_session_header_text(const tb_session_header *header, const char *key, char *text,
                            size_t size)
{
    /* Old writers escaped nothing and used any encoding: such values are taken as they stand. */
    char *value = g_key_file_get_value(header->keys, header->section, key, NULL);
    char *unescaped =
        value ? g_key_file_get_string(header->keys, header->section, key, NULL) : NULL;
    if (value) {
        tb_printable(text, size, tb_trim(unescaped ? unescaped : value));
    }
    bool found = value != NULL;
    g_free(unescaped);
    g_free(value);
    return found;
}

bool tb_session_header_number(const tb_session_header *header, const char *key, uint64_t max,
                              uint64_t *value, tb_error *error)
{
    char text[64];
    guint64 number = 0;
    if (!tb_session_header_text(header, key, text, sizeof text)) {
        return true;
    }
    if (!g_ascii_string_to_unsigned(text, 10, 0, max, &number, NULL)) {
        return tb_fail(error, TB_ERR_INPUT, "%s: '%s' is '%s', not a number from 0 to %" PRIu64,
                       header->file_name, key, text, max);
    }
    *value = number;
    return true;
}

bool tb_session_header_rate(const tb_session_header *header, const tb_capture_options *options,
                            double *samplerate_hz, tb_resolution_origin *origin, tb_error *error)
{
    char text[64] = "";
    *samplerate_hz = options->samplerate_hz;
    *origin = options->samplerate_hz > 0 ? TB_RESOLUTION_OPTION : TB_RESOLUTION_STATED;
    tb_session_header_text(header, "samplerate", text, sizeof text);
    if (options->samplerate_hz > 0 || !text[0] || strcmp(text, "0") == 0 ||
        strcmp(text, "0 Hz") == 0) {
        return true;
    }
    if (!tb_parse_frequency(text, samplerate_hz, error) || *samplerate_hz < MIN_SAMPLERATE_HZ ||
        *samplerate_hz > MAX_SAMPLERATE_HZ) {
        return tb_fail(error, TB_ERR_INPUT,
                       "%s: '%s' is not a possible sample rate; give one with --samplerate",
                       header->file_name, text);
    }
    return true;
}
