#include "core/capture/text/text.h"

#include <string.h>

#include "core/capture/text/reader.h"

enum {
    LINES_BEFORE_VCD = 20
};

/* Moves to the first VCD keyword, if one comes early. sigrok-cli writes notes of its own before. */
static bool find_vcd(tb_text_input *input)
{
    const char *at = input->at;
    for (int line = 0; line < LINES_BEFORE_VCD && at < input->end; line++) {
        at += strspn(at, " \t\r\n");
        if (at >= input->end) {
            break;
        }
        tb_slice word = {at, strcspn(at, " \t\r\n")};
        if (tb_slice_is(word, "$date|$version|$comment|$timescale|$scope|$var|$enddefinitions")) {
            input->at = at;
            return true;
        }
        at = rawmemchr(at, '\n');
    }
    return false;
}

static tb_source *open_either(tb_text_input *input, const tb_capture_options *options,
                              tb_error *error)
{
    tb_slice head = tb_slice_trim(tb_slice_between(input->at, input->end));
    if (head.length == 0 && input->last_block) {
        tb_error_set(error, TB_ERR_INPUT, "%s: the file is empty", input->name);
        return NULL;
    }
    return find_vcd(input) ? tb_vcd_open(input, options, error)
                           : tb_csv_open(input, options, error);
}

tb_source *tb_text_open(int descriptor, tb_spool *spool, const char *name,
                        const tb_capture_options *options, tb_error *error)
{
    tb_text_file file = {.descriptor = descriptor, .spool = spool, .onlooker = options->onlooker};
    if (!tb_text_file_inspect(&file, name, error)) {
        return NULL;
    }
    tb_text_input input;
    tb_source *source = tb_text_input_open(&input, &file, name, NULL, error)
                            ? open_either(&input, options, error)
                            : NULL;
    tb_text_input_close(&input);
    if (source && spool) {
        tb_text_file *kept = &((tb_text_source *)source)->file;
        kept->size = spool->size;
        kept->spool = NULL;
    }
    return source;
}
