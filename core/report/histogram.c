#include "core/report/histogram.h"

#include <math.h>
#include <string.h>

/* Values that span more knees than this would crowd the limit on a linear axis. */
static const double linear_knees = 25;
static const double padding = 0.07;

static double value_of(const tb_row *row, double length_ns)
{
    if (!row->is_frequency) {
        return length_ns;
    }
    double hz = 1e9 / length_ns;
    if (row->tolerance == 0) {
        return hz;
    }
    double tap = fmax(row->min, fmin(row->max, row->max * exp2(round(log2(hz / row->max)))));
    return (hz / tap - 1) * 1e6;
}

static double scaled(const tb_histogram *self, double value)
{
    if (self->knee == 0) {
        return value;
    }
    double sum = 0;
    for (size_t i = 0; i < 2; i++) {
        sum += isnan(self->limits[i]) ? 0 : asinh((value - self->limits[i]) / self->knee);
    }
    return sum;
}

static void set_limits(tb_histogram *self, double uncertainty_ns)
{
    const tb_row *row = self->row;
    bool tap = row->tolerance > 0;
    self->limits[0] = tap                                  ? -row->tolerance * 1e6
                      : row->is_frequency && row->min == 0 ? NAN
                                                           : row->min;
    self->limits[1] = tap ? row->tolerance * 1e6 : row->max;
    for (size_t i = 0; i < 2; i++) {
        double limit = self->limits[i];
        double *guard = self->guards[i];
        if (tap) {
            /* Each run of periods has an uncertainty of its own. */
            guard[0] = guard[1] = limit;
        } else if (row->is_frequency) {
            double period_ns = 1e9 / limit;
            guard[0] = 1e9 / (period_ns + uncertainty_ns);
            guard[1] = period_ns > uncertainty_ns ? 1e9 / (period_ns - uncertainty_ns) : INFINITY;
        } else {
            guard[0] = limit - uncertainty_ns;
            guard[1] = limit + uncertainty_ns;
        }
    }
}

static void include(tb_histogram *self, double value)
{
    if (isfinite(value)) {
        self->low = fmin(self->low, value);
        self->high = fmax(self->high, value);
    }
}

/* Small enough to show the guard band or, where there is none, the worst margin. */
static double choose_knee(const tb_histogram *self, double worst)
{
    double margin = fmin(fabs(worst - self->limits[0]), fabs(worst - self->limits[1]));
    double knee = INFINITY;
    for (size_t i = 0; i < 2; i++) {
        double limit = self->limits[i];
        double guard = limit - self->guards[i][0];
        double near = fmax(guard > 0 ? guard : margin / 3, fabs(limit) / 100);
        knee = isnan(limit) ? knee : fmin(knee, near > 0 ? near : 1);
    }
    return self->high - self->low > linear_knees * knee ? knee : 0;
}

void tb_histogram_init(tb_histogram *histogram, const tb_timing *timing, size_t row)
{
    tb_row_result result = tb_timing_result(timing, row);
    memset(histogram, 0, sizeof *histogram);
    histogram->row = result.row;
    histogram->low = INFINITY;
    histogram->high = -INFINITY;
    set_limits(histogram, tb_ticks_to_ns(&timing->timebase, timing->uncertainty_ticks));

    double worst = result.worst;
    if (result.row->tolerance > 0) {
        worst = value_of(result.row, 1e9 / result.worst);
        include(histogram, worst);
        include(histogram, -worst);
    } else {
        include(histogram, result.min);
        include(histogram, result.max);
    }
    for (size_t i = 0; i < 2; i++) {
        include(histogram, histogram->limits[i]);
        include(histogram, histogram->guards[i][0]);
        include(histogram, histogram->guards[i][1]);
    }
    histogram->knee = choose_knee(histogram, worst);

    double left = scaled(histogram, histogram->low);
    double right = scaled(histogram, histogram->high);
    double pad = right > left ? (right - left) * padding : fmax(fabs(left) / 10, 1);
    histogram->left = left - pad;
    histogram->right = right + pad;
}

double tb_histogram_place(const tb_histogram *histogram, double value)
{
    double place =
        (scaled(histogram, value) - histogram->left) / (histogram->right - histogram->left);
    return fmin(fmax(place, 0), 1);
}

void tb_histogram_add(tb_histogram *histogram, double length_ns, tb_verdict verdict)
{
    double value = value_of(histogram->row, length_ns);
    size_t index = (size_t)(tb_histogram_place(histogram, value) * TB_HISTOGRAM_BINS);
    tb_bin *bin = &histogram->bins[verdict][index - (index == TB_HISTOGRAM_BINS)];
    bin->min = bin->count == 0 || value < bin->min ? value : bin->min;
    bin->max = bin->count == 0 || value > bin->max ? value : bin->max;
    bin->count++;
}
