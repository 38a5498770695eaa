#include "sniff/planes.h"
#include "sniff/tuning.h"

JIORLS_SIMD_BEGIN

namespace {

constexpr Size kPiece = 4096;  // starts that are scored together, to stay in the cache

template <int kPairs>
class Scorer {
public:
    explicit Scorer(const PreambleSearch& job)
        : job_(job),
          period_(2 * job.chips),
          span_(job.symbols * period_),
          row_(kPiece + span_),
          totals_(kPiece + span_),
          correlations_(kCarriers, Planes(kPiece + span_)),
          products_(kCarriers, Planes(kPiece + span_)),
          sizes_(kPiece + span_ + kLanes),
          best_(kPiece) {
        for (Size chip = 0; chip < job.chips / 2; ++chip)
            for (int pair = 1; pair <= kPairs; ++pair)
                turns_.emplace_back(
                    std::polar(1.0, M_PI * pair * job.carrier_step * (job.chips - 1 - 2 * chip)));
    }

    void run(float* scores) {
        for (Size first = 0; first < job_.count; first += kPiece)
            score(first, std::min(kPiece, job_.count - first), scores + first);
    }

private:
    static constexpr int kCarriers = 2 * kPairs + 1;

    void score(Size first, Size count, float* scores) {
        const Size products = count + span_ - 2 * period_;
        for (Size j = 0; j < job_.antennas; ++j) {
            row_.assign(job_.samples + j * job_.stride + first, count + span_);
            correlate(products + period_);
            for (int carrier = 0; carrier < kCarriers; ++carrier) {
                Planes &c = correlations_[carrier], &z = products_[carrier];
                for (Size i = 0; i < products; i += kLanes)
                    z.store(i, add_correlation(j ? z.load(i) : CVec{}, c.load(i + period_), c.load(i)));
            }
        }
        std::fill(best_.begin(), best_.end(), -1.0f);
        for (Planes& z : products_) {
            limit(z, products);
            accumulate(z, products - job_.far_tap * period_);
            keep_best(count);
        }
        std::copy_n(best_.begin(), count, scores);
    }

    JIORLS_INLINE CVec despread(Size i, Size chip) {
        return add_product(CVec{}, row_.load(i + 2 * chip), std::conj(job_.symbol[chip]));
    }

    // Phases count from the symbol's middle, so opposite chips and opposite carriers share their products.
    void correlate(Size count) {
        const Size chips = job_.chips;
        for (Size i = 0; i < count; i += kLanes) {
            CVec nominal = chips % 2 ? despread(i, chips / 2) : CVec{}, even[kPairs + 1], odd[kPairs + 1];
            for (int pair = 0; pair < kPairs; ++pair) {
                even[pair] = nominal;
                odd[pair] = CVec{};
            }
            for (Size chip = 0; chip < chips / 2; ++chip) {
                const CVec early = despread(i, chip), late = despread(i, chips - 1 - chip);
                nominal = nominal + (early + late);
#pragma GCC unroll 8
                for (int pair = 0; pair < kPairs; ++pair) {
                    even[pair] = even[pair] + (early + late) * turns_[chip * kPairs + pair].real();
                    odd[pair] = odd[pair] + (early - late) * turns_[chip * kPairs + pair].imag();
                }
            }
            correlations_[0].store(i, nominal);
#pragma GCC unroll 8
            for (int pair = 0; pair < kPairs; ++pair) {
                const CVec turned{-odd[pair].im, odd[pair].re};
                correlations_[2 * pair + 1].store(i, even[pair] + turned);
                correlations_[2 * pair + 2].store(i, even[pair] - turned);
            }
        }
    }

    void limit(Planes& z, Size count) {
        const float knee_squared = job_.knee * job_.knee;
        for (Size i = 0; i < count; i += kLanes) {
            const CVec value = z.load(i);
            const Vec scale = 1 / root(power(value) + knee_squared);
            z.store(i, {value.re * scale, value.im * scale});
        }
    }

    // Running sums of v and |v| over whole symbols, which start with one symbol of zeros.
    void accumulate(Planes& u, Size count) {
        const Size near = (job_.far_tap - job_.near_tap) * period_, far = job_.far_tap * period_;
        for (Size i = 0; i < count; i += kLanes) {
            CVec v = u.load(i);
            if (far) v = add_product(CVec{}, v, add_correlation(CVec{}, u.load(i + far), u.load(i + near)));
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
    Planes row_, totals_;
    std::vector<Planes> correlations_, products_;  // for each carrier
    std::vector<Complex> turns_;                   // (chips / 2, kPairs)
    Floats sizes_, best_;
};

}  // namespace

void score_preambles(const PreambleSearch& job, float* scores) {
    const FlushDenormals flush;
    if (job.carrier_step)
        Scorer<kCarrierPairs>(job).run(scores);
    else
        Scorer<0>(job).run(scores);
}

JIORLS_SIMD_END
