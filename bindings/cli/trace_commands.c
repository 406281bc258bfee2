/* `check` and `decode`. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "bindings/cli/cli.h"
#include "bindings/cli/progress.h"
#include "bindings/trace_settings.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/capture/digest.h"
#include "core/report/csv.h"
#include "core/report/json.h"
#include "core/report/text.h"
#include "protocol-decoders/html_report.h"

enum {
    TEXT,
    JSON,
    CSV
};

static const char *const formats[] = {"text", "json", "csv"};

typedef struct job {
    tb_trace_settings settings;
    tb_analysis_options options;
    int format;
    bool colour;
    bool has_header;
    const char *html_path; /* or NULL */
    tb_progress progress;
    tb_text_log log;
    tb_source *source;
    tb_check *check;
} job;

static bool read_options(job *self, const tb_arguments *arguments, tb_error *error)
{
    tb_trace_settings_init(&self->settings);
    for (const tb_option *option = arguments->command->options[0]; option->name; option++) {
        const char *value = tb_cli_option(arguments, option->name, NULL);
        char key[32];
        if (value &&
            !tb_trace_settings_set(&self->settings, tb_cli_option_key(option, key), value, error)) {
            return strcmp(key, "part") != 0 && tb_fail_in(error, "--%s", option->name);
        }
    }
    self->html_path = tb_cli_option(arguments, "html", NULL);
    if (self->html_path && (!self->html_path[0] || self->html_path[0] == '-')) {
        return tb_fail(error, TB_ERR_INPUT, "--html needs the name of a file, not '%s'",
                       self->html_path);
    }
    self->colour = tb_cli_wants_colour(stdout);
    self->format = tb_choose("format", tb_cli_option(arguments, "format", "text"), formats,
                             TB_COUNT(formats), error);
    return self->format >= 0;
}

/* Not before there is something to list, so that a refused capture prints nothing. */
static void print_header_once(job *self)
{
    if (self->format == CSV && !self->has_header) {
        tb_csv_event_header(stdout);
        self->has_header = true;
    }
}

static bool print_event(void *state, const tb_event *event, tb_error *error)
{
    job *self = state;
    const tb_timebase *timebase = &self->source->timebase;
    tb_progress_clear(&self->progress);
    print_header_once(self);
    if (self->format == TEXT) {
        self->log.timebase = timebase;
        tb_text_log_event(&self->log, event);
    } else if (!(self->format == CSV
                     ? tb_csv_event(stdout, event, timebase, error)
                     : tb_json_print(stdout, tb_json_event(event, timebase), error))) {
        return false;
    }
    return !ferror(stdout) ||
           tb_fail(error, TB_ERR_IO, "cannot write to standard output: %s", strerror(errno));
}

static bool analyse(job *self, const char *path, bool judging, tb_error *error)
{
    tb_analysis_options *options = &self->options;
    if (!tb_trace_settings_analysis(&self->settings, judging, options, error)) {
        return false;
    }
    self->log = (tb_text_log){.out = stdout, .colour = self->colour, .raw = self->settings.raw};
    self->progress = tb_progress_begin();
    options->tap = (tb_sink){.progress = tb_progress_show, .self = &self->progress};
    if (!judging) {
        options->listener = (tb_listener){.event = print_event, .self = self};
    }
    self->settings.capture.onlooker = options->tap;
    self->source = tb_capture_open(path, &self->settings.capture, error);
    if (!self->source ||
        (self->html_path && !tb_capture_protect(self->source, self->html_path, error))) {
        return false;
    }
    self->check = tb_analyse(self->source, &self->settings.part, options, error);
    tb_progress_clear(&self->progress);
    tb_text_log_flush(&self->log);
    return self->check != NULL;
}

static void print_notes(const job *self)
{
    fflush(stdout);
    tb_text_notes(stderr, self->check, tb_cli_wants_colour(stderr));
}

static int conclude_check(const job *self, tb_error *error)
{
    if (self->format == TEXT) {
        tb_text_check(stdout, self->check, self->colour);
    } else if (!(self->format == CSV ? tb_csv_check(stdout, self->check, error)
                                     : tb_json_print(stdout, tb_json_check(self->check), error))) {
        return tb_cli_fail(error);
    }
    if (self->format == CSV) {
        print_notes(self);
    }
    tb_verdict verdict = tb_check_summarise(self->check).verdict;
    return verdict == TB_PASS   ? TB_EXIT_PASS
           : verdict == TB_FAIL ? TB_EXIT_FAIL
                                : TB_EXIT_INCONCLUSIVE;
}

static int conclude_decode(job *self)
{
    print_header_once(self);
    print_notes(self);
    return tb_check_fails_strictly(self->check) ? TB_EXIT_FAIL : TB_EXIT_PASS;
}

static bool save_html(job *self, tb_error *error)
{
    fflush(stdout);
    bool saved = tb_save_html_report(self->html_path, self->source, self->check, &self->options,
                                     self->settings.has_part, error);
    tb_progress_clear(&self->progress);
    return saved;
}

static int run(const tb_arguments *arguments, bool judging)
{
    tb_error error;
    job *self = tb_alloc(sizeof *self, &error);
    if (!self) {
        return tb_cli_fail(&error);
    }
    bool ok = read_options(self, arguments, &error) &&
              analyse(self, arguments->operands[0], judging, &error);
    int status = !ok       ? tb_cli_fail(&error)
                 : judging ? conclude_check(self, &error)
                           : conclude_decode(self);
    if (status != TB_EXIT_ERROR && self->html_path && !save_html(self, &error)) {
        status = tb_cli_fail(&error);
    }
    tb_source_free(self->source);
    free(self->check);
    free(self);
    return status;
}

int tb_cli_check(const tb_arguments *arguments)
{
    return run(arguments, true);
}

int tb_cli_decode(const tb_arguments *arguments)
{
    return run(arguments, false);
}
