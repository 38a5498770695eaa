#include "sniff/planes.h"

JIORLS_SIMD_BEGIN

namespace {

constexpr Size kPiece = 6144;  // starts that are scored together, to stay in the cache
constexpr int kVectors = 4;    // correlated side by side

class Scorer {
public:
    explicit Scorer(const PreambleSearch& job)
        : job_(job),
          period_(2 * job.chips),
          span_(job.symbols * period_),
          rows_(job.antennas, Planes(kPiece + span_ + kVectors * kLanes)),
          correlations_(kPiece + span_),
          products_(kPiece + span_),
          totals_(kPiece + span_),
          sizes_(kPiece + span_ + kLanes),
          best_(kPiece) {}

    void score(Size first, Size count, float* scores) {
        for (Size j = 0; j < job_.antennas; ++j)
            rows_[j].assign(job_.samples + j * job_.stride + first, count + span_);
        std::fill(best_.begin(), best_.end(), -1.0f);
        const Size products = count + span_ - 2 * period_;
        for (Size frequency = 0; frequency < job_.frequencies; ++frequency) {
            for (Size j = 0; j < job_.antennas; ++j) {
                correlate(rows_[j], job_.templates + frequency * job_.chips, products + period_);
                for (Size i = 0; i < products; i += kLanes)
                    products_.store(
                        i, add_correlation(j ? products_.load(i) : CVec{}, correlations_.load(i + period_),
                                           correlations_.load(i)));
            }
            limit(products);
            accumulate(products - job_.far_tap * period_);
            keep_best(count);
        }
        std::copy_n(best_.begin(), count, scores);
    }

private:
    void correlate(Planes& row, const Complex* chips, Size count) {
        for (Size i = 0; i < count; i += kVectors * kLanes) {
            CVec totals[kVectors] = {};
            for (Size chip = 0; chip < job_.chips; ++chip)
#pragma GCC unroll 4
                for (int v = 0; v < kVectors; ++v)
                    totals[v] = add_correlation(totals[v], row.load(i + v * kLanes + 2 * chip),
                                                {splat(chips[chip].real()), splat(chips[chip].imag())});
#pragma GCC unroll 4
            for (int v = 0; v < kVectors; ++v) correlations_.store(i + v * kLanes, totals[v]);
        }
    }

    void limit(Size count) {
        const float knee_squared = job_.knee * job_.knee;
        for (Size i = 0; i < count; i += kLanes) {
            const CVec z = products_.load(i);
            const Vec scale = 1 / root(power(z) + knee_squared);
            products_.store(i, {z.re * scale, z.im * scale});
        }
    }

    // Running sums of v and |v| over whole symbols, which start with one symbol of zeros.
    void accumulate(Size count) {
        const Size near = (job_.far_tap - job_.near_tap) * period_, far = job_.far_tap * period_;
        for (Size i = 0; i < count; i += kLanes) {
            CVec v = products_.load(i);
            if (far)
                v = add_product(CVec{}, v,
                                add_correlation(CVec{}, products_.load(i + far), products_.load(i + near)));
            totals_.store(i + period_, totals_.load(i) + v);
            store(&sizes_[i + period_], load(&sizes_[i]) + root(power(v)));
        }
    }

    void keep_best(Size count) {
        const Size terms = job_.symbols - 1 - job_.far_tap, reach = terms * period_;
        const float coherence = job_.least_coherence, scale = 1.0f / terms;
        for (Size i = 0; i < count; i += kLanes) {
            const Vec size = load(&sizes_[i + reach]) - load(&sizes_[i]);
            const Vec score =
                (root(power(totals_.load(i + reach) - totals_.load(i))) - size * coherence) * scale;
            const Vec best = load(&best_[i]);
            store(&best_[i], score > best ? score : best);
        }
    }

    const PreambleSearch job_;
    const Size period_, span_;
    std::vector<Planes> rows_;
    Planes correlations_, products_, totals_;
    Floats sizes_, best_;
};

}  // namespace

void score_preambles(const PreambleSearch& job, float* scores) {
    const FlushDenormals flush;
    Scorer scorer(job);
    for (Size first = 0; first < job.count; first += kPiece)
        scorer.score(first, std::min(kPiece, job.count - first), scores + first);
}

JIORLS_SIMD_END
