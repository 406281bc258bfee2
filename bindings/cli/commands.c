#include <stdint.h>

#include "bindings/cli/cli.h"

const tb_option tb_bench_options[] = {
    {"part", "PART", "a built-in part, or the path of a part file"},
    {"adapter", "NAME[:KEY=VALUE,...]", "what drives the chip (default: sim)"},
    {"analyzer", "DRIVER[:KEY=VALUE...]", "a logic analyzer, as sigrok-cli names it"},
    {"map", "PIN=CHANNEL,...", "which of the analyzer's inputs the pins are on"},
    {"supply", "DRIVER:conn=PORT", "a programmable supply, as sigrok-cli names it"},
    {"bench", "FILE", "all of these and more, in a Lua file"},
    {0},
};

static const tb_option trace_options[] = {
    {"part", "PART", "a built-in part, or the path of a part file"},
    {"map", "PIN=CHANNEL,...", "as in SCL=D0, DQ0..DQ7=D0..D7 or MOT=high"},
    {"samplerate", "RATE", "such as 24MHz, if the file gives none or a wrong one"},
    {"time-unit", "UNIT", "of a time column that names none: s, ms, us or ns"},
    {"exact", NULL, "the edges have no uncertainty, as from a simulator"},
    {"rule", "guarded|simple", "whether a verdict needs a margin (default: guarded)"},
    {"threshold", "VOLTS", "for analog channels (default: the datasheet's)"},
    {"glitch", "DURATION", "drop shorter pulses (default: the part's own filter)"},
    {"strict", NULL, "let findings fail the check"},
    {"raw", NULL, "in decoded text, list long runs of cycles too"},
    {0},
};

static const tb_option report_options[] = {
    {"format", "text|json|csv", "what to print (default: text)"},
    {"html", "FILE", "also write a report with waveforms, as one page"},
    {0},
};

static const tb_option listing_options[] = {
    {"format", "text|json", "what to print (default: text)"},
    {0},
};

static const tb_option test_options[] = {
    {"filter", "TEXT", "only the tests whose names contain this"},
    {"list", NULL, "print the tests' names, and run none"},
    {"timeout", "DURATION", "for each test that names none (default: 2min)"},
    {"format", "text|tap", "what to print (default: text)"},
    {"junit", "FILE", "also write JUnit XML"},
    {"captures", "FOLDER", "for those of failed tests (default: failed-captures)"},
    {0},
};

static const tb_option qualify_options[] = {
    {"lot", "LOT", "the lot that the part belongs to (required)"},
    {"serial", "SERIAL", "of the part; without it, serials are read from standard input"},
    {"plan", "FILE", "what to test and what to waive (default: the built-in plan)"},
    {"date-code", "CODE", "as marked on the part"},
    {"operator", "NAME", "for the record (default: the login name)"},
    {"station", "NAME", "for the record (default: the bench file's, or the host name)"},
    {0},
};

static const tb_option sampling_options[] = {
    {"lot-size", "COUNT", "the parts in the lot, tested or not; asks for a large enough sample"},
    {"confidence", "PERCENT%", "of catching a lot at the defect level (default: 95%)"},
    {"defect-level", "PERCENT%", "the share of bad parts that must be caught (default: 5%)"},
    {0},
};

static const tb_option record_options[] = {
    {"db", "FILE", "the records (default: $TICKBENCH_DB, or ./tickbench.db)"},
    {"format", "text|json|csv", "what to print (default: text)"},
    {"html", "FILE", "also write a printable report"},
    {0},
};

const tb_command tb_commands[] = {
    {"repl",
     "",
     "work at a prompt (the default command)",
     0,
     0,
     {tb_bench_options},
     tb_cli_lua_command},
    {"run",
     "SCRIPT [-- ARGUMENT...]",
     "run a Lua script",
     1,
     SIZE_MAX,
     {tb_bench_options},
     tb_cli_run},
    {"test",
     "[PATH...]",
     "run tests, or the part's conformance suite",
     0,
     SIZE_MAX,
     {tb_bench_options, test_options},
     tb_cli_lua_command},
    {"decode",
     "CAPTURE",
     "list the bus traffic in a capture",
     1,
     1,
     {trace_options, report_options},
     tb_cli_decode},
    {"check",
     "CAPTURE",
     "judge a capture against a datasheet",
     1,
     1,
     {trace_options, report_options},
     tb_cli_check},
    {"qualify",
     "",
     "test incoming parts, and keep their records",
     0,
     0,
     {tb_bench_options, qualify_options, record_options},
     tb_cli_lua_command},
    {"lot",
     "LOT",
     "decide on a lot from its records",
     1,
     1,
     {sampling_options, record_options},
     tb_cli_lua_command},
    {"doctor",
     "",
     "list the serial ports, and check each piece of a bench",
     0,
     0,
     {tb_bench_options},
     tb_cli_doctor},
    {"parts", "[PART]", "list the parts, or show one", 0, 1, {listing_options}, tb_cli_parts},
    {0},
};
