/* `check` and `decode`. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "bindings/cli/cli.h"
#include "bindings/cli/progress.h"
#include "bindings/trace_settings.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/report/json.h"
#include "core/report/text.h"

enum {
    TEXT,
    JSON
};

static const char *const formats[] = {"text", "json"};

typedef struct job {
    tb_trace_settings settings;
    int format;
    bool colour;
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
    self->colour = tb_cli_wants_colour(stdout);
    self->format = tb_choose("format", tb_cli_option(arguments, "format", "text"), formats,
                             TB_COUNT(formats), error);
    return self->format >= 0;
}

static bool print_event(void *state, const tb_event *event, tb_error *error)
{
    job *self = state;
    const tb_timebase *timebase = &self->source->timebase;
    tb_progress_clear(&self->progress);
    if (self->format == TEXT) {
        self->log.timebase = timebase;
        tb_text_log_event(&self->log, event);
    } else if (!tb_json_print(stdout, tb_json_event(event, timebase), error)) {
        return false;
    }
    return !ferror(stdout) ||
           tb_fail(error, TB_ERR_IO, "cannot write to standard output: %s", strerror(errno));
}

static bool analyse(job *self, const char *path, bool judging, tb_error *error)
{
    tb_analysis_options options;
    if (!tb_trace_settings_analysis(&self->settings, judging, &options, error)) {
        return false;
    }
    self->log = (tb_text_log){.out = stdout, .colour = self->colour, .raw = self->settings.raw};
    self->progress = tb_progress_begin();
    options.tap = (tb_sink){.progress = tb_progress_show, .self = &self->progress};
    if (!judging) {
        options.listener = (tb_listener){.event = print_event, .self = self};
    }
    self->source = tb_capture_open(path, &self->settings.capture, error);
    self->check =
        self->source ? tb_analyse(self->source, &self->settings.part, &options, error) : NULL;
    tb_progress_clear(&self->progress);
    tb_text_log_flush(&self->log);
    return self->check != NULL;
}

static int conclude_check(const job *self, tb_error *error)
{
    if (self->format == TEXT) {
        tb_text_check(stdout, self->check, self->colour);
    } else if (!tb_json_print(stdout, tb_json_check(self->check), error)) {
        return tb_cli_fail(error);
    }
    tb_verdict verdict = tb_check_summarise(self->check).verdict;
    return verdict == TB_PASS   ? TB_EXIT_PASS
           : verdict == TB_FAIL ? TB_EXIT_FAIL
                                : TB_EXIT_INCONCLUSIVE;
}

static int conclude_decode(const job *self)
{
    fflush(stdout);
    tb_text_notes(stderr, self->check, tb_cli_wants_colour(stderr));
    return self->check->strict && self->check->finding_count > 0 ? TB_EXIT_FAIL : TB_EXIT_PASS;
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
