#include <array>

#include "sniff/planes.h"
#include "sniff/tuning.h"

JIORLS_SIMD_BEGIN

namespace {

constexpr int kLead = kPredictionOrder + 1;  // samples before a block that its filter reads
constexpr int kTaps = kPredictionOrder + 3;

using Predictor = std::array<std::complex<double>, kPredictionOrder + 1>;

// The mean over a block of a[i] b*[i - lag].
JIORLS_INLINE Complex correlation(Planes& a, Planes& b, Size block, Size lag) {
    CVec total{};
    for (Size i = kLead; i < kLead + block; i += kLanes)
        total = add_correlation(total, a.load(i), b.load(i - lag));
    return Complex(sum(total.re), sum(total.im)) / float(block);
}

// The prediction-error filter, by Levinson's recursion.
Predictor prediction_error_filter(Planes& row, Size block) {
    Predictor lags, filter{1.0};
    for (int lag = 0; lag <= kPredictionOrder; ++lag) lags[lag] = correlation(row, row, block, lag);
    double error = lags[0].real() * (1 + kPredictionLoading) + kSilentPower;
    for (int order = 1; order <= kPredictionOrder; ++order) {
        std::complex<double> residue = 0;
        for (int k = 0; k < order; ++k) residue += filter[k] * lags[order - k];
        const auto reflection = -residue / error;
        const double share = reflection.real() * reflection.real() + reflection.imag() * reflection.imag();
        if (!(share < 1)) break;  // as after a loud burst that ended just before the block
        const Predictor before = filter;
        for (int k = 1; k <= order; ++k) filter[k] += reflection * std::conj(before[order - k]);
        error *= 1 - share;
    }
    return filter;
}

void filter_block(Planes& row, const Whitening& job, Planes& filtered, Complex* out) {
    const Predictor predictor = prediction_error_filter(row, job.block);
    Complex taps[kTaps] = {};
    for (int k = 0; k <= kPredictionOrder; ++k) {
        taps[k] += Complex(predictor[k]) * job.shoulder;
        taps[k + 1] += Complex(predictor[k]);
        taps[k + 2] += Complex(predictor[k]) * job.shoulder;
    }
    Vec energy{};
    for (Size i = 0; i < job.block; i += kLanes) {
        CVec total{};
        for (int k = 0; k < kTaps; ++k) total = add_product(total, row.load(i + kLead + 1 - k), taps[k]);
        filtered.store(i, total);
        energy += power(total);
    }
    const float scale = 1 / std::sqrt(sum(energy) / job.block + kSilentPower);
    const float* __restrict real = filtered.re(), * __restrict imaginary = filtered.im();
    auto* parts = reinterpret_cast<float*>(out);
    for (Size i = 0; i < job.block; ++i) {
        parts[2 * i] = real[i] * scale;
        parts[2 * i + 1] = imaginary[i] * scale;
    }
}

}  // namespace

void whiten(const Whitening& job, Complex* out) {
    const FlushDenormals flush;
    const Size span = job.block + kLead + 1, stride = job.count + kLead + 1;
    std::vector<Planes> rows(job.antennas, Planes(span));
    Planes filtered(job.block);
    for (Size first = 0; first < job.count; first += job.block) {
        for (Size j = 0; j < job.antennas; ++j) rows[j].assign(job.samples + j * stride + first, span);
        for (Size j = 0; j < job.antennas; ++j) {
            const float level = correlation(rows[j], rows[j], job.block, 0).real() + kSilentPower;
            for (Size later = j + 1; later < job.antennas; ++later) {
                const Complex share = correlation(rows[later], rows[j], job.block, 0) / level;
                for (Size i = 0; i < span; i += kLanes)
                    rows[later].store(i, add_product(rows[later].load(i), rows[j].load(i), -share));
            }
            filter_block(rows[j], job, filtered, out + j * job.count + first);
        }
    }
}

JIORLS_SIMD_END
