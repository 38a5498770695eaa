// Multi-lag differential correlation of one band's fingers with the training. Twin of `lag_scores` in
// frontend/acquisition/plain_preamble.py. Each lane is a cell of a few delays.
#pragma once

#include "frontend/acquisition.h"
#include "frontend/tuning.h"
#include "receiver/matrix.h"

JIORLS_SIMD_BEGIN

// A lag product is rounded to two small integers, re + 2^16 im, so that one addition sums both parts.
typedef std::uint32_t Packed __attribute__((vector_size(4 * kLanes)));
typedef std::int32_t Integers __attribute__((vector_size(4 * kLanes)));
template <typename T>
using Aligned = std::vector<T, CacheAligned<T>>;

// The last symbols' fingers, with even and odd delays apart so that the cells lie along the lanes.
class FingerRing {
public:
    FingerRing(int symbols, int antennas, int spreading_gain)
        : symbols_(symbols),
          antennas_(antennas),
          rows_(2 * symbols * antennas, padded((spreading_gain + 1) / 2) + kCellDelays / 2) {}

    JIORLS_INLINE Row row(Size symbol, int antenna, int parity) const {
        return rows_[((symbol & (symbols_ - 1)) * antennas_ + antenna) * 2 + parity];
    }

private:
    int symbols_, antennas_;  // symbols_ is a power of two
    Matrix rows_;
};

// What all bands share: the signs of the training's own lag products, and room for the sums.
class LagPatterns {
public:
    explicit LagPatterns(const PreambleDesign& design)
        : lags(design.lags),
          length(design.training.size()),
          block(design.block),
          parts(design.qpsk ? 2 : 1),
          tables_(2 * (length + block)),
          sums_(lags * parts * block) {
        for (int lag = 1; lag <= lags; ++lag) {
            terms += (length - lag) / 2 * 2;
            for (int part = 0; part < parts; ++part) {
                // Times 1 + j, a product of QPSK symbols has a sign in each part.
                const auto is_positive = [&](int i) {
                    const Complex product =
                        design.training[i] * std::conj(design.training[i - lag]) * Complex(1, 1);
                    return (part ? product.imag() : product.real()) > 0;
                };
                Terms& pattern = patterns_.emplace_back();
                for (int i = lag; i + 1 < length; i += 2)
                    (is_positive(i) ? pattern.added : pattern.subtracted)
                        .push_back(i + (is_positive(i) == is_positive(i + 1) ? 0 : length + block));
            }
        }
    }

    // For each start of the block from `first` on. `products` is a ring, and `mask` its size less one.
    void correlate(int lag, const Packed* products, Size first, Size mask) {
        // Tables of the sums and differences of neighbours halve the terms.
        for (int i = 0; i < length + block - 2; ++i) {
            const Packed now = products[(first + i) & mask], next = products[(first + i + 1) & mask];
            tables_[i] = now + next;
            tables_[length + block + i] = now - next;
        }
        for (int row = lag * parts; row < (lag + 1) * parts; ++row)
            for (int start = 0; start < block; start += kPeakSpan) {
                Packed totals[kPeakSpan] = {};
                for (const int term : patterns_[row].added)
#pragma GCC unroll 8
                    for (int k = 0; k < kPeakSpan; ++k) totals[k] += tables_[start + term + k];
                for (const int term : patterns_[row].subtracted)
#pragma GCC unroll 8
                    for (int k = 0; k < kPeakSpan; ++k) totals[k] -= tables_[start + term + k];
#pragma GCC unroll 8
                for (int k = 0; k < kPeakSpan; ++k) sums_[(start + k) * lags * parts + row] = totals[k];
            }
    }

    JIORLS_INLINE CVec sum_at(int lag, int start) const {
        const Packed* sums = &sums_[(start * lags + lag) * parts];
        const CVec first = unpacked(sums[0]);
        if (parts == 1) return first;
        const CVec second = unpacked(sums[1]);
        return multiply_add(CVec{}, CVec{first.re + second.im, first.im - second.re}, 0.5f, 0.5f);
    }

    const int lags, length, block, parts;
    int terms = 0;

private:
    struct Terms {
        std::vector<int> added, subtracted;  // places in the tables
    };

    JIORLS_INLINE static CVec unpacked(Packed value) {
        const Integers re = Integers(value << 16) >> 16, im = Integers(value - Packed(re)) >> 16;
        return {__builtin_convertvector(re, Vec), __builtin_convertvector(im, Vec)};
    }

    std::vector<Terms> patterns_;
    Aligned<Packed> tables_, sums_;
};

struct LagPeak {
    float score = 0;  // in standard deviations
    int start = 0, delay = 0;
    float frequency = 0;  // in cycles per symbol; only for a score that is worth a coherent test
};

class LagCorrelator {
public:
    // `kept` symbols are remembered, a power of two.
    LagCorrelator(const PreambleDesign& design, float centre, int kept)
        : antennas_(design.antennas),
          lags_(design.lags),
          cells_((design.code.size() + 1) / 2),
          vectors_(padded(cells_) / kLanes),
          kept_(kept),
          centre_(centre),
          scale_(kProductDeviation / std::sqrt(kCellDelays * antennas_ / 2.0f)),
          recent_(vectors_ * (lags_ + 1) * kCellDelays * antennas_),
          products_(vectors_ * lags_ * (kept + 1)),
          moments_(vectors_ * kept) {
        const int offsets = std::ceil(4 * lags_ * design.band_reach - 1e-3f);
        for (int lag = 1; lag <= lags_; ++lag)
            centre_turns_.push_back(std::polar(1.0f, -2 * kPi * centre * lag));
        for (int k = 0; k < std::max(offsets, 1); ++k)
            for (int lag = 1; lag <= lags_; ++lag)
                turns_.push_back(std::polar(1.0f, 2 * kPi * lag * (k + 0.5f) / (4 * lags_)));
    }

    void add(const FingerRing& fingers, Size symbol) {
        const int dimensions = kCellDelays * antennas_;
        slot_ = slot_ < lags_ ? slot_ + 1 : 0;
        for (int v = 0; v < vectors_; ++v) {
            CVec *recent = &recent_[v * (lags_ + 1) * dimensions], *now = recent + slot_ * dimensions;
            for (int j = 0; j < antennas_; ++j)
#pragma GCC unroll 5
                for (int d = 0; d < kCellDelays; ++d)
                    now[j * kCellDelays + d] = fingers.row(symbol, j, d % 2).load(v * kLanes + d / 2);
            Moments moments{cell_product(now, now).re, Vec{}};
            for (int lag = 1; lag <= lags_; ++lag) {
                const int slot = slot_ >= lag ? slot_ - lag : slot_ - lag + lags_ + 1;
                const CVec product = cell_product(now, recent + slot * dimensions);
                const Vec re = rounded(product.re), im = rounded(product.im);
                moments.squares += re * re + im * im;
                products_[(v * lags_ + lag - 1) * (kept_ + 1) + (symbol & (kept_ - 1))] =
                    Packed(__builtin_convertvector(re, Integers)) +
                    (Packed(__builtin_convertvector(im, Integers)) << 16);
            }
            moments_[v * kept_ + (symbol & (kept_ - 1))] = moments;
        }
    }

    // The best cell in each span of the block of starts from `first` on.
    void search(LagPatterns& patterns, Size first, std::vector<LagPeak>& peaks) const {
        const int length = patterns.length;
        peaks.assign(patterns.block / kPeakSpan, {});
        for (int v = 0; v < vectors_; ++v) {
            for (int lag = 0; lag < lags_; ++lag)
                patterns.correlate(lag, &products_[(v * lags_ + lag) * (kept_ + 1)], first, kept_ - 1);
            const auto moments = [&](int i) { return &moments_[v * kept_ + ((first + i) & (kept_ - 1))]; };
            // Products in the first symbols reach back before the start, so their squares are left out.
            Vec power{}, squares{};
            for (int i = 0; i < length - 1; ++i) {
                power += moments(i)->power;
                if (i >= lags_) squares += moments(i)->squares;
            }
            for (int span = 0; span < int(peaks.size()); ++span) {
                Vec best{}, best_start{};
                for (int start = span * kPeakSpan; start < (span + 1) * kPeakSpan; ++start) {
                    power += moments(start + length - 1)->power;
                    squares += moments(start + length - 1)->squares;
                    const Vec score = squared_score(patterns, start, power * (1.0f / length),
                                                    squares * (1.0f / ((length - lags_) * lags_)));
                    power -= moments(start)->power;
                    squares -= moments(start + lags_)->squares;
                    best_start = score > best ? splat(start) : best_start;
                    best = score > best ? score : best;
                }
                for (int lane = 0; lane < std::min(kLanes, cells_ - v * kLanes); ++lane)
                    if (best[lane] > peaks[span].score) {
                        peaks[span] = {best[lane], int(best_start[lane]), 2 * (v * kLanes + lane)};
                        if (best[lane] > kLeastScore * kLeastScore)
                            peaks[span].frequency = best_frequency(patterns, best_start[lane], lane);
                    }
            }
        }
        for (LagPeak& peak : peaks) peak.score = std::sqrt(peak.score);
    }

private:
    struct Moments {
        Vec power, squares;  // of the fingers, and of their lag products
    };

    // NaN becomes a limit too.
    JIORLS_INLINE static Vec rounded(Vec value) {
        constexpr float kLimit = kProductLimit, kWhole = 0x1.8p23f;
        value = value > -kLimit ? value : splat(-kLimit);
        return ((value < kLimit ? value : splat(kLimit)) + kWhole) - kWhole;
    }

    JIORLS_INLINE CVec cell_product(const CVec* x, const CVec* y) const {
        CVec straight{}, crossed{};
        for (int j = 0; j < antennas_; ++j)
#pragma GCC unroll 5
            for (int d = 0; d < kCellDelays; ++d, ++x, ++y) {
                straight = {straight.re + x->re * y->re, straight.im + x->im * y->re};
                crossed = {crossed.re + x->im * y->im, crossed.im - x->re * y->im};
            }
        return (straight + crossed) * scale_;
    }

    float best_frequency(const LagPatterns& patterns, int start, int lane) const {
        Complex sums[kMostLags];
        for (int lag = 0; lag < lags_; ++lag) {
            const CVec total = patterns.sum_at(lag, start);
            sums[lag] = Complex(total.re[lane], total.im[lane]) * centre_turns_[lag];
        }
        float most = 0, offset = 0;
        for (std::size_t first = 0; first < turns_.size(); first += lags_) {
            float even = 0, odd = 0;
            for (int lag = 0; lag < lags_; ++lag) {
                even += sums[lag].real() * turns_[first + lag].real();
                odd += sums[lag].imag() * turns_[first + lag].imag();
            }
            if (even + std::abs(odd) > most)
                most = even + std::abs(odd), offset = std::copysign(first / lags_ + 0.5f, odd);
        }
        return centre_ + offset / (4 * lags_);
    }

    JIORLS_INLINE Vec squared_score(const LagPatterns& patterns, int start, Vec power,
                                    Vec product_power) const {
        CVec sums[kMostLags];
        for (int lag = 0; lag < lags_; ++lag)
            sums[lag] = multiply_add(CVec{}, patterns.sum_at(lag, start), centre_turns_[lag]);
        Vec best{};
        // Each offset from the band's centre is tried on either side at once.
        for (std::size_t first = 0; first < turns_.size(); first += lags_) {
            Vec even{}, odd{};
            for (int lag = 0; lag < lags_; ++lag) {
                even += sums[lag].re * turns_[first + lag].real();
                odd += sums[lag].im * turns_[first + lag].imag();
            }
            even += odd > 0 ? odd : -odd;
            best = even > best ? even : best;
        }
        const Vec excess = product_power / (power * power + 1e-6f) - 1.0f / (kCellDelays * antennas_);
        return best * best / (patterns.terms / 2.0f * (product_power + 1) * (1 + (excess > 0 ? excess : 0)));
    }

    int antennas_, lags_, cells_, vectors_, kept_, slot_ = 0;
    float centre_, scale_;
    std::vector<Complex> centre_turns_, turns_;
    Aligned<CVec> recent_;      // the cells of the last few symbols, aligned
    Aligned<Packed> products_;  // a ring for each lag, and a gap that spreads them over the cache's sets
    Aligned<Moments> moments_;
};

JIORLS_SIMD_END
