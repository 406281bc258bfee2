#include <stdio.h>
#include <sys/resource.h>

#include "core/base/random.h"
#include "tests/support/testing.h"
#include "tests/support/text_captures.h"

#define TIMESCALE "$timescale 1ns $end\n"
#define DEFINED "$enddefinitions $end\n"
#define TWO_WIRES TIMESCALE "$var wire 1 ! SCL $end\n$var wire 1 \" SDA $end\n" DEFINED
#define NIBBLE TIMESCALE "$var wire 4 ! D [3:0] $end\n" DEFINED

static void values_may_share_the_line_of_their_time(void **state)
{
    (void)state;
    assert_reads(TWO_WIRES "#0 1! 1\"\n#10 0\"\n", "0=11 10=10 end 10 ±10");
    assert_reads(
        "$timescale\n 10\n us\n$end $var reg 1 ! A $end $enddefinitions $end #3 0! #4 b1\n!",
        "30000=0 40000=1 end 40000 ±10000");
}

static void the_last_value_at_a_time_counts(void **state)
{
    (void)state;
    assert_reads(TWO_WIRES
                 "$dumpvars x! x\" $end #0 1! #0 0\" #100 0! #100 1! #200 1\" #200 0! #350",
                 "0=10 200=01 end 300 ±100");
}

static void vectors_give_a_channel_for_each_bit(void **state)
{
    (void)state;
    const char *text =
        TIMESCALE "$scope module top $end $scope module $end\n"
                  "$var wire 3 ! A [12:10] $end $var reg 2 \" up[0:1] $end\n"
                  "$upscope $end $scope module cpu $end\n"
                  "$var tri1 1 # DQ [7] $end $var wire 1 $ pin[0] $end $upscope $end\n"
                  "$var reg 2 % bare $end $var reg 2 & mem[5] $end $upscope $end\n"
                  "$var wire 1 ' \\one [0:0] $end $var wire 1 ( Channel 0 $end\n" DEFINED
                  "#0 b110 ! b10 \" 1# 0$ b1 % b0 & b1 ' 0(";
    assert_string_equal(channels_text(open_text(text, NULL)),
                        "top.A10 top.A11 top.A12 top.up1 top.up0 top.cpu.DQ7 top.cpu.pin0 "
                        "top.bare0 top.bare1 top.mem[5]0 top.mem[5]1 one Channel 0");
    assert_reads(text, "0=0110110100010 end 0 ±1");
}

static void short_values_extend_to_the_left(void **state)
{
    (void)state;
    assert_reads(NIBBLE "#0 b1 ! #1 bz0 ! #2 bX1 ! #3 b0z ! #4 B001010 ! #5 bHL-U ! #6 z!",
                 "0=1000 1=0zzz 2=1xxx 3=z000 4=0101 5=xx0z 6=zzzz end 6 ±1");
    assert_refused(NIBBLE "#0\nb10000 !\n", "line 5: '!' is given more bits");
}

static void only_a_file_that_shows_hiz_knows_it(void **state)
{
    (void)state;
    static const char *const texts[] = {TWO_WIRES "#0 1! x\" #5 0!", TWO_WIRES "#0 1! 1\" #5 z!",
                                        "$comment tickbench: exact $end " TWO_WIRES "#0 1! 1\""};
    for (size_t i = 0; i < 3; i++) {
        tb_source *source = open_text(texts[i], NULL);
        assert_ok(source);
        assert_int_equal(source->knows_hiz, i > 0);
        tb_source_free(source);
    }
}

static void aliases_share_a_net(void **state)
{
    (void)state;
    tb_source *source = open_text(
        TIMESCALE
        "$var wire 2 long-name-1 A $end $var wire 1 long-name-2 B $end\n"
        "$scope module chip $end $var wire 2 long-name-1 C [0:1] $end $upscope $end\n" DEFINED
        "#0 b01 long-name-1 0long-name-2\n",
        NULL);
    assert_ok(source);
    assert_int_equal(source->channels[3].net, source->channels[0].net);
    assert_int_equal(source->channels[4].net, source->channels[1].net);
    assert_int_not_equal(source->channels[2].net, source->channels[0].net);
    assert_string_equal(waveform_text(source), "0=10010 end 0 ±1");
}

static void reals_hold_their_value(void **state)
{
    (void)state;
    const char *text =
        TIMESCALE "$var real 64 ! VCC $end $var parameter 8 \" WIDTH $end\n"
                  "$var string 1 # state $end $var event 1 $ tick $end\n" DEFINED
                  "#0 r0 ! b1000 \" sIDLE # #10 r2.5 ! 1$ $comment 0! $end #20 r5e0 ! "
                  "#30 r5 ! #40 rNaN ! #50 r0 ! #60 r0 !";
    assert_string_equal(channels_text(open_text(text, NULL)), "~VCC");
    tb_source *source = open_text(text, NULL);
    tb_swing swing;
    assert_ok(tb_source_swing(source, 0, &swing, &test_error));
    assert_true(swing.low_v == 0 && swing.high_v == 5);
    assert_string_equal(waveform_text(source), "0=0 10=1 40=x 50=0 end 60 ±10");
}

static void dumpoff_is_a_gap_unless_it_ends_the_capture(void **state)
{
    (void)state;
    assert_reads(TWO_WIRES "#0 0! 0\" #10 $dumpoff x! x\" $end #30 $dumpon 1! 0\" $end #40",
                 "0=00 10=xx 30=10 end 40 ±20, lost: $dumpoff left a gap with no data");
    assert_reads(TWO_WIRES "#0 0! 0\" #10 1! #20 $dumpoff x! x\" $end #90",
                 "0=00 10=10 end 20 ±10");
    assert_reads(
        TIMESCALE "$scope module glasgow $end $var wire 1 ! pin[0] $end $upscope $end " DEFINED
                  "#0 x! #10 0! #20 x!",
        "0=x 10=0 20=x end 20 ±10, lost: the analyzer overran, and marked its pins unknown");
}

static void assert_resolution(const char *comment, double option_hz, tb_resolution_origin origin,
                              double ns)
{
    char text[512];
    snprintf(text, sizeof text, "$comment %s $end " TWO_WIRES "#0 1! #1000 0! #3000 1! #8000 0!",
             comment);
    tb_source *source = open_text(text, &(tb_capture_options){.samplerate_hz = option_hz});
    assert_ok(source);
    assert_int_equal(source->timebase.origin, origin);
    assert_true(tb_ticks_to_ns(&source->timebase, source->timebase.resolution_ticks) == ns);
    tb_source_free(source);
}

static void the_option_wins_over_the_file_and_that_over_the_grid(void **state)
{
    (void)state;
    assert_resolution("nothing", 0, TB_RESOLUTION_GRID, 1000);
    assert_resolution("Acquisition with 2/8 channels at 8 MHz", 0, TB_RESOLUTION_STATED, 125);
    assert_resolution("tickbench: samplerate 16000000 Hz", 0, TB_RESOLUTION_STATED, 62.5);
    assert_resolution("tickbench: samplerate 16000000 Hz", 2e6, TB_RESOLUTION_OPTION, 500);
    assert_resolution("tickbench: exact", 0, TB_RESOLUTION_EXACT, 0);
    assert_reads("$comment tickbench: samples lost: an overrun $end"
                 "\n" TWO_WIRES "#0 1! 1\"",
                 "0=11 end 0 ±1, lost: an overrun");
}

static void a_missing_timescale_is_not_guessed(void **state)
{
    (void)state;
    const char *text = "$var wire 1 ! A $end " DEFINED "#0 0! #2 1! #3 0!";
    assert_reads(text, "0=0 2=1 3=0 end 3 no unit");
    assert_string_equal(waveform_text(open_text(text, &(tb_capture_options){.time_unit_ns = 2.5})),
                        "0=0 5=1 7.5=0 end 7.5 ±2.5");
}

static void damage_is_refused_with_its_line(void **state)
{
    (void)state;
    assert_refused(TWO_WIRES "#4999 1!\n#0 0!\n",
                   "capture.txt: line 6: time runs backwards, from #4999 to #0");
    assert_refused(TWO_WIRES "#0 1?\n", "line 5: '?' is not an identifier");
    assert_refused(TWO_WIRES "#0 1!\n#1x\n", "line 6: '#1x' is not a time");
    assert_refused(TWO_WIRES "#0 1!\n#1.5\n", "is not a time");
    assert_refused(TWO_WIRES "#0 1!\n#18446744073709551617\n", "beyond the limit");
    assert_refused(TWO_WIRES "#0 2!\n", "neither a time nor a value");
    assert_refused(TWO_WIRES "#0 r1.5 !\n", "declared as bits");
    assert_refused(TWO_WIRES "#0 1!\n" TWO_WIRES, "'$timescale' does not belong");
    assert_refused(NIBBLE "#0 b12 !\n", "is not a binary value");
    assert_refused("$timescale 1 parsec $end", "is not a timescale");
    assert_refused(TIMESCALE "$var wire ! A $end", "line 2: '$var wire ! A' is not");
    assert_refused(TIMESCALE "$var wire 1 ! A $end $var wire 2 ! B $end", "another width");
    assert_refused(TIMESCALE "$var port 1 <0 A $end", "extended VCD");
    assert_refused(TIMESCALE DEFINED, "declares no signals");
    assert_refused(TWO_WIRES, "holds no values");
}

static void a_cut_is_refused_where_it_shows(void **state)
{
    (void)state;
    assert_refused(TIMESCALE "$var wire 1 ! SC", "cut off");
    assert_refused(TIMESCALE "$var wire 1 ! SCL $end\n", "cut off");
    assert_refused(TWO_WIRES "#0 $dumpvars 1!", "cut off");
    assert_refused(TWO_WIRES "#0 1! #1000 0", "cut off");
    assert_refused(TWO_WIRES "#0 1! #1000 0! #20", "cut off");
    assert_refused(TWO_WIRES "#0 1! #", "cut off");
    assert_refused(NIBBLE "#0 b10", "cut off");
    assert_refused(TIMESCALE "$var wire 1 ! A $end $var wire 1 !a B $end " DEFINED "#0 1!",
                   "cut off");
}

static void assert_repeated_refused(const char *piece, size_t count, const char *message)
{
    FILE *file = fopen("long.vcd", "w");
    fputs(TIMESCALE, file);
    for (size_t i = 0; i < count; i++) {
        fputs(piece, file);
    }
    fclose(file);
    assert_fails(tb_capture_open("long.vcd", NULL, &test_error), TB_ERR_INPUT, message);
}

static void limits_are_named(void **state)
{
    (void)state;
    assert_repeated_refused("$scope module a $end\n", 300,
                            "line 258: scopes nest beyond the limit");
    assert_repeated_refused("0123456789", 110000, "line 2: the line is longer than the limit");
    assert_repeated_refused("$var wire 99999999999999999999 ! A $end\n", 1, "1000000 channels");
}

static long peak_kib(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

static void memory_follows_only_the_probes(void **state)
{
    (void)state;
    FILE *file = fopen("clock.vcd", "w");
    fputs(TIMESCALE "$var wire 1 ! SCL $end $var wire 1 clk clock $end " DEFINED "#0 1!\n", file);
    for (int i = 1; i <= 1500000; i++) {
        /* A value and its identifier on two lines will sooner or later be in two blocks. */
        fprintf(file, i % 1000 < 999 ? "#%d\n%dclk\n" : "#%d\nb%d\nclk\n", i * 5, i & 1);
    }
    fputs("0!\n", file);
    fclose(file);
    long before_kib = peak_kib();
    tb_source *source = tb_capture_open("clock.vcd", NULL, &test_error);
    assert_ok(source);
    assert_string_equal(changes_text(record_probes(source, &(tb_probe){0}, 1)),
                        "0:1 1500000:0 end 1500000");
    assert_in_range(peak_kib() - before_kib, 0, 8 * 1024);
    tb_source_free(source);
}

/* Long enough for the second thread. Identifiers of two characters take the general path. */
static tb_recording *record_random_wires(const char *prefix)
{
    FILE *file = fopen("random.vcd", "w");
    fputs(TIMESCALE, file);
    for (int wire = 0; wire < 3; wire++) {
        fprintf(file, "$var wire 1 %s%c W%d $end\n", prefix, '!' + wire, wire);
    }
    fputs(DEFINED, file);
    tb_random random = {7};
    for (int step = 0, time = 0; step < 700000; step++) {
        uint64_t bits = tb_random_next(&random);
        time += (int)(bits % 4);
        if (bits >> 8 & 3) {
            fprintf(file, "#%d\n", time);
        }
        fprintf(file, "%c%s%c%s", bits >> 12 & 63 ? "010z"[bits >> 20 & 3] : 'x', prefix,
                '!' + (int)((bits >> 24) % 3), bits >> 60 ? "\n" : " \r\n");
    }
    fclose(file);
    return record_file("random.vcd");
}

static void the_quick_path_agrees_with_the_general_one(void **state)
{
    (void)state;
    tb_recording *quick = record_random_wires("");
    tb_recording *general = record_random_wires("~");
    assert_ok(quick && general && general->change_count > 100000);
    assert_same_changes(general, quick);
    tb_source_free(&quick->source);
    tb_source_free(&general->source);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_may_share_the_line_of_their_time),
        cmocka_unit_test(the_last_value_at_a_time_counts),
        cmocka_unit_test(vectors_give_a_channel_for_each_bit),
        cmocka_unit_test(short_values_extend_to_the_left),
        cmocka_unit_test(only_a_file_that_shows_hiz_knows_it),
        cmocka_unit_test(aliases_share_a_net),
        cmocka_unit_test(reals_hold_their_value),
        cmocka_unit_test(dumpoff_is_a_gap_unless_it_ends_the_capture),
        cmocka_unit_test(the_option_wins_over_the_file_and_that_over_the_grid),
        cmocka_unit_test(a_missing_timescale_is_not_guessed),
        cmocka_unit_test(damage_is_refused_with_its_line),
        cmocka_unit_test(a_cut_is_refused_where_it_shows),
        cmocka_unit_test(limits_are_named),
        cmocka_unit_test(memory_follows_only_the_probes),
        cmocka_unit_test(the_quick_path_agrees_with_the_general_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
