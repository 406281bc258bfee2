/* sigrok session files, through libsigrok's srzip output. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zip.h>

#include "core/base/bits.h"
#include "core/base/memory.h"
#include "core/capture/readers.h"
#include "core/capture/sigrok.h"
#include "core/capture/writers.h"

enum {
    PACKET_SIZE = 1 << 22, /* srzip rewrites the whole archive for each packet */
    COPY_SIZE = 1 << 16,
};

typedef struct sr_writer {
    const tb_saved_signals *signals;
    tb_sampling sampling;
    size_t unit_size;
    bool with_supply;

    tb_sigrok sigrok;
    const struct sr_input *device_owner;
    const struct sr_output *output;
    GSList *supply_channel; /* a list of one, borrowed from the device */

    uint8_t *packet;
    size_t packet_samples; /* filled so far */
    uint64_t sample_count; /* sent, or in the packet */
    uint64_t levels;
} sr_writer;

static bool check(const sr_writer *writer, int result, tb_error *error)
{
    return tb_sigrok_check(&writer->sigrok, result, TB_ERR_IO,
                           "cannot write a temporary file (set TMPDIR)", error);
}

static bool send_packet(const sr_writer *writer, uint16_t type, const void *payload,
                        tb_error *error)
{
    struct sr_datafeed_packet packet = {.type = type, .payload = payload};
    GString *unused = NULL;
    return check(writer, writer->sigrok.sr_output_send(writer->output, &packet, &unused), error);
}

/* libsigrok cannot free a device made with sr_dev_inst_user_new, but frees that of an input. */
static struct sr_dev_inst *make_device(sr_writer *writer, size_t channel_count)
{
    const tb_sigrok *sigrok = &writer->sigrok;
    GHashTable *options =
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)g_variant_unref);
    g_hash_table_insert(options, g_strdup("numchannels"),
                        g_variant_ref_sink(g_variant_new_int32((gint32)channel_count)));
    writer->device_owner = sigrok->sr_input_new(sigrok->sr_input_find((char[]){"binary"}), options);
    g_hash_table_destroy(options);
    if (!writer->device_owner) {
        return NULL;
    }
    GString *nothing = g_string_new("");
    sigrok->sr_input_send(writer->device_owner, nothing);
    g_string_free(nothing, TRUE);
    return sigrok->sr_input_dev_inst_get(writer->device_owner);
}

static bool begin(sr_writer *writer, const char *path, tb_error *error)
{
    const tb_sigrok *sigrok = &writer->sigrok;
    const tb_saved_signals *signals = writer->signals;
    struct sr_dev_inst *device = make_device(writer, signals->probe_count + writer->with_supply);
    if (!device) {
        return check(writer, SR_ERR, error);
    }
    GSList *channels = sigrok->sr_dev_inst_channels_get(device);
    for (size_t i = 0; i < signals->probe_count; i++, channels = channels->next) {
        sigrok->sr_dev_channel_name_set(channels->data,
                                        signals->source->channels[signals->probes[i].channel].name);
    }
    if (writer->with_supply) {
        writer->supply_channel = channels;
        ((struct sr_channel *)channels->data)->type = SR_CHANNEL_ANALOG;
        sigrok->sr_dev_channel_name_set(channels->data, "VCC");
    }
    writer->output =
        sigrok->sr_output_new(sigrok->sr_output_find((char[]){"srzip"}), NULL, device, path);
    if (!writer->output) {
        return check(writer, SR_ERR, error);
    }
    struct sr_config rate = {SR_CONF_SAMPLERATE,
                             g_variant_new_uint64(writer->sampling.samplerate_hz)};
    struct sr_datafeed_meta meta = {.config = &(GSList){.data = &rate}};
    bool ok = send_packet(writer, SR_DF_META, &meta, error);
    g_variant_unref(rate.data);
    return ok;
}

static bool send_logic(sr_writer *writer, tb_error *error)
{
    struct sr_datafeed_logic logic = {writer->packet_samples * writer->unit_size,
                                      (uint16_t)writer->unit_size, writer->packet};
    writer->packet_samples = 0;
    return logic.length == 0 || send_packet(writer, SR_DF_LOGIC, &logic, error);
}

static bool send_supply(sr_writer *writer, tb_error *error)
{
    struct sr_analog_encoding encoding = {
        .unitsize = sizeof(float),
        .is_signed = TRUE,
        .is_float = TRUE,
        .is_bigendian = G_BYTE_ORDER == G_BIG_ENDIAN,
        .scale = {1, 1},
        .offset = {0, 1},
    };
    struct sr_analog_meaning meaning = {SR_MQ_VOLTAGE, SR_UNIT_VOLT, SR_MQFLAG_DC,
                                        writer->supply_channel};
    struct sr_datafeed_analog analog = {writer->packet, (uint32_t)writer->packet_samples, &encoding,
                                        &meaning, &(struct sr_analog_spec){0}};
    writer->packet_samples = 0;
    return analog.num_samples == 0 || send_packet(writer, SR_DF_ANALOG, &analog, error);
}

/* Repeats one sample until there are `end`, sending each packet as it fills. */
static bool repeat_until(sr_writer *writer, const void *sample, size_t sample_size, uint64_t end,
                         bool (*send)(sr_writer *, tb_error *), tb_error *error)
{
    size_t capacity = PACKET_SIZE / sample_size;
    while (writer->sample_count < end) {
        size_t count = MIN(end - writer->sample_count, capacity - writer->packet_samples);
        uint8_t *run = writer->packet + writer->packet_samples * sample_size;
        size_t size = count * sample_size;
        memcpy(run, sample, sample_size);
        for (size_t done = sample_size; done < size; done *= 2) {
            memcpy(run + done, run, MIN(done, size - done));
        }
        writer->sample_count += count;
        writer->packet_samples += count;
        if (writer->packet_samples == capacity && !send(writer, error)) {
            return false;
        }
    }
    return true;
}

static uint64_t sample_at(const sr_writer *writer, int64_t tick)
{
    return tick > writer->sampling.first_tick ? (uint64_t)tb_sample_at(&writer->sampling, tick) : 0;
}

static bool hold_levels_until(sr_writer *writer, uint64_t end, tb_error *error)
{
    uint64_t sample = GUINT64_TO_LE(writer->levels);
    return repeat_until(writer, &sample, writer->unit_size, end, send_logic, error);
}

static bool write_changes(void *self, const tb_change *changes, size_t count, tb_error *error)
{
    sr_writer *writer = self;
    for (size_t i = 0; i < count; i++) {
        if (!hold_levels_until(writer, sample_at(writer, changes[i].tick), error)) {
            return false;
        }
        writer->levels = changes[i].levels;
    }
    return true;
}

static bool write_supply(sr_writer *writer, tb_error *error)
{
    const tb_saved_signals *signals = writer->signals;
    uint64_t total = writer->sample_count;
    writer->sample_count = 0;
    for (size_t i = 0; i < signals->supply_count; i++) {
        float volts = (float)signals->supply[i].volts;
        uint64_t end =
            i + 1 < signals->supply_count ? sample_at(writer, signals->supply[i + 1].tick) : total;
        if (!repeat_until(writer, &volts, sizeof volts, end, send_supply, error)) {
            return false;
        }
    }
    return send_supply(writer, error);
}

static bool write_samples(sr_writer *writer, tb_error *error)
{
    tb_sink sink = {.changes = write_changes, .self = writer};
    tb_stream_end end;
    return tb_saved_signals_stream(writer->signals, &sink, &end, error) &&
           hold_levels_until(writer, MAX(sample_at(writer, end.tick), writer->sample_count + 1),
                             error) &&
           send_logic(writer, error) && (!writer->with_supply || write_supply(writer, error)) &&
           send_packet(writer, SR_DF_END, NULL, error);
}

/* A sample is 0 or 1, so an unknown level is data lost: the file must not pass for a whole one. */
static bool note_loss(const tb_saved_signals *signals, const char *path, tb_error *error)
{
    char reason[sizeof signals->end.lost];
    memcpy(reason, signals->end.lost, sizeof reason);
    if (!reason[0] && signals->became_unknown) {
        size_t channel = signals->probes[tb_first_bit(signals->became_unknown)].channel;
        snprintf(reason, sizeof reason, "%.80s had an unknown level, which a .sr file cannot hold",
                 signals->source->channels[channel].name);
    }
    if (!reason[0]) {
        return true;
    }
    zip_t *zip = zip_open(path, 0, NULL);
    zip_source_t *text = zip ? zip_source_buffer(zip, reason, strlen(reason), 0) : NULL;
    if (text && zip_file_add(zip, TB_SR_LOST_MEMBER, text, 0) < 0) {
        zip_source_free(text);
    } else if (text && zip_close(zip) == 0) {
        return true;
    }
    tb_error_set(error, TB_ERR_IO, "cannot write %s: %s", path,
                 zip ? zip_strerror(zip) : strerror(errno));
    zip_discard(zip);
    return false;
}

static bool copy_file(const char *path, FILE *to, tb_error *error)
{
    FILE *from = fopen(path, "re");
    char buffer[COPY_SIZE];
    for (size_t size; from && (size = fread(buffer, 1, sizeof buffer, from)) > 0;) {
        fwrite(buffer, 1, size, to);
    }
    bool ok = (from && !ferror(from)) ||
              tb_fail(error, TB_ERR_IO, "cannot read %s: %s", path, strerror(errno));
    if (from) {
        fclose(from);
    }
    return ok;
}

/* srzip deletes and replaces whatever it is told to write, so it gets a folder of its own. */
static bool write_by_way_of_scratch(sr_writer *writer, FILE *stream, tb_error *error)
{
    char *folder = g_dir_make_tmp("tickbench-XXXXXX", NULL);
    if (!folder) {
        return tb_fail(error, TB_ERR_IO, "cannot write in %s (set TMPDIR): %s", g_get_tmp_dir(),
                       strerror(errno));
    }
    char *path = g_build_filename(folder, "capture.sr", NULL);
    bool ok = begin(writer, path, error) && write_samples(writer, error) &&
              note_loss(writer->signals, path, error) && copy_file(path, stream, error);
    if (writer->output) {
        writer->sigrok.sr_output_free(writer->output);
    }
    writer->sigrok.sr_input_free(writer->device_owner);
    unlink(path);
    rmdir(folder);
    g_free(path);
    g_free(folder);
    return ok;
}

bool tb_write_sr(const tb_saved_signals *signals, double samplerate_hz, FILE *stream,
                 tb_error *error)
{
    sr_writer writer = {.signals = signals, .unit_size = (signals->probe_count + 7) / 8};
    /* A steady supply shows nothing, and would take four bytes a sample. */
    for (size_t i = 1; i < signals->supply_count; i++) {
        writer.with_supply |= signals->supply[i].volts != signals->supply[0].volts;
    }
    size_t sample_size = writer.unit_size + (writer.with_supply ? sizeof(float) : 0);
    bool ok = tb_choose_sampling(signals, sample_size, samplerate_hz, &writer.sampling, error) &&
              tb_sigrok_load(&writer.sigrok, error) &&
              (writer.packet = tb_alloc(PACKET_SIZE, error)) &&
              write_by_way_of_scratch(&writer, stream, error);
    free(writer.packet);
    return ok;
}
