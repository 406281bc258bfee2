#include "core/capture/text/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

void *tb_text_source_new(size_t size, const tb_source_ops *ops, const tb_text_input *input,
                         const char *format, tb_error *error)
{
    tb_text_source *text = tb_source_new(size, ops, input->name, format, error);
    if (!text) {
        return NULL;
    }
    text->file = *input->file;
    text->file.descriptor = fcntl(input->file->descriptor, F_DUPFD_CLOEXEC, 0);
    if (text->file.descriptor < 0) {
        tb_error_set(error, TB_ERR_IO, "%s: %s", input->name, strerror(errno));
        tb_source_free(&text->source);
        return NULL;
    }
    return text;
}

void tb_text_source_release(tb_text_source *text)
{
    if (text->file.descriptor >= 0) {
        close(text->file.descriptor);
    }
}

bool tb_text_source_rewind(const tb_text_source *text, tb_text_input *input, const tb_sink *sink,
                           tb_error *error)
{
    return tb_text_input_open(input, &text->file, text->source.name, sink, error) &&
           tb_text_input_skip_to(input, text->data_offset, error);
}

bool tb_text_split_time_unit(double time_unit_ns, int *exponent, tb_time_unit *factor,
                             tb_error *error)
{
    if (!(time_unit_ns >= 1e-3 && time_unit_ns <= 3600e9)) {
        return tb_fail(error, TB_ERR_INPUT, "--time-unit must be from 1ps to 1h");
    }
    int power = (int)floor(log10(time_unit_ns) + 1e-9);
    *exponent = power - 9;
    *factor = (tb_time_unit){(uint64_t)llround(time_unit_ns / pow(10, power) * 1e6), 1000000};
    while (factor->denominator > 1 && factor->numerator % 10 == 0) {
        factor->numerator /= 10;
        factor->denominator /= 10;
    }
    return true;
}

void tb_text_source_lacks_unit(tb_text_source *text)
{
    text->source.timebase = (tb_timebase){
        .resolution_ticks = text->source.timebase.resolution_ticks,
        .origin = TB_RESOLUTION_UNKNOWN,
    };
    text->source.lacks_time_unit = true;
}
