// The multichannel prediction-error filter. Twin of `whitening_taps` and `filtered` in
// frontend/acquisition/whitening.py.
#pragma once

#include "frontend/tuning.h"
#include "receiver/matrix.h"

JIORLS_SIMD_BEGIN

// The rows of chips that it takes must have room for a vector after their `length`.
class Predictor {
public:
    Predictor(int antennas, int order, int length)
        : antennas_(antennas),
          order_(order),
          length_(length),
          size_(antennas * (order + 1)),
          limited_(antennas, length + kLanes),
          levels_(padded(length)),
          covariance_(size_ * size_),
          taps_(antennas * size_) {}

    // For the output of each antenna, the weight of each (lag, antenna).
    const std::vector<Complex>& taps() const { return taps_; }

    void design(const Matrix& chips) {
        limit(chips);
        std::vector<double> gains(antennas_);
        for (int j = 0; j < antennas_; ++j) gains[j] = std::sqrt(product(j, j, 0, length_).real() / length_);
        const double loudest = *std::max_element(gains.begin(), gains.end());
        for (double& gain : gains) gain = loudest > kSilentAmplitude ? 1 / std::max(gain, 1e-4 * loudest) : 1;
        measure_covariance();
        double trace = 0;
        for (int a = 0; a < size_; ++a) {
            for (int b = 0; b <= a; ++b)
                at(a, b) *= gains[a % antennas_] * gains[b % antennas_] / (length_ - order_);
            trace += at(a, a).real();
        }
        factor(kDynamicRange * std::max(trace, 1.0));
        // The last rows of the factor's inverse.
        std::vector<Wide> row(size_);
        for (int j = 0; j < antennas_; ++j) {
            const int own = size_ - antennas_ + j;
            std::fill(row.begin(), row.end(), 0);
            row[own] = 1;
            for (int a = own; a >= 0; --a) {
                row[a] /= at(a, a).real();
                for (int b = 0; b < a; ++b) row[b] -= row[a] * at(a, b);
                taps_[j * size_ + a] = Complex(row[a] * gains[a % antennas_]);
            }
        }
    }

    // The output is shorter by the order.
    void apply(Matrix& out, const Matrix& chips) const {
        for (int j = 0; j < antennas_; ++j)
            for (int t = 0; t < length_ - order_; t += kStep) {
                const Complex* tap = &taps_[j * size_];
                CVec straight{}, crossed{};
                for (int lag = 0; lag <= order_; ++lag)
                    for (int k = 0; k < antennas_; ++k, ++tap) {
                        const CVec x = chips[k].load(t + lag);
                        straight = straight + x * tap->real();
                        crossed = crossed + x * tap->imag();
                    }
                out[j].store(t, {straight.re - crossed.im, straight.im + crossed.re});
            }
    }

private:
    using Wide = std::complex<double>;

    Wide& at(int a, int b) { return covariance_[a * size_ + b]; }

    void limit(const Matrix& chips) {
        for (int t = 0; t < length_; t += kStep) {
            Vec level{};
            for (int j = 0; j < antennas_; ++j) {
                const CVec x = chips[j].load(t);
                level += x.re * x.re + x.im * x.im;
            }
            store(&levels_[t], level);
        }
        some_.clear();
        for (int t = 0; t < length_; t += length_ / kSpikeLevelChips | 1)
            some_.push_back(levels_[t] >= 0 ? levels_[t] : 0);
        const auto rank = some_.begin() + 9 * some_.size() / 10;
        std::nth_element(some_.begin(), rank, some_.end());
        const float most = kSpikePower * *rank;
        for (int j = 0; j < antennas_; ++j) limited_[j].assign(chips[j]);
        for (int t = 0; most > 0 && t < length_; ++t)
            if (levels_[t] > most)
                for (int j = 0; j < antennas_; ++j)
                    limited_[j].set(t, chips[j][t] * std::sqrt(most / levels_[t]));
    }

    // The sum of x_j[t + lag] x_k*[t] over `count` chips.
    Wide product(int j, int k, int lag, int count) const {
        const Row later = limited_[j], earlier = limited_[k];
        CVec straight{}, crossed{};
        int t = 0;
        for (; t + kStep <= count; t += kStep) {
            const CVec x = later.load(t + lag), y = earlier.load(t);
            straight = {straight.re + x.re * y.re, straight.im + x.im * y.re};
            crossed = {crossed.re + x.im * y.im, crossed.im - x.re * y.im};
        }
        Wide total(sum(straight.re + crossed.re), sum(straight.im + crossed.im));
        for (; t < count; ++t) total += Wide(later[t + lag] * std::conj(earlier[t]));
        return total;
    }

    // The lower triangle. Each block differs from the one before it on its diagonal by a chip at either end.
    void measure_covariance() {
        const int count = length_ - order_;
        for (int lag = 0; lag <= order_; ++lag)
            for (int j = 0; j < antennas_; ++j)
                for (int k = 0; k < (lag ? antennas_ : j + 1); ++k) {
                    const auto term = [&](int t) {
                        return Wide(limited_[j][t + lag] * std::conj(limited_[k][t]));
                    };
                    Wide total = product(j, k, lag, count);
                    for (int start = 0; start + lag <= order_; ++start) {
                        at((start + lag) * antennas_ + j, start * antennas_ + k) = total;
                        total += term(start + count) - term(start);
                    }
                }
    }

    // Cholesky's, in place and in double precision, since a jammer leaves the noise only the last digits.
    void factor(double loading) {
        for (int a = 0; a < size_; ++a)
            for (int b = 0; b <= a; ++b) {
                Wide rest = at(a, b);
                for (int k = 0; k < b; ++k) rest -= at(a, k) * std::conj(at(b, k));
                at(a, b) = a > b ? rest / at(b, b).real() : std::sqrt(std::max(rest.real(), 0.0) + loading);
            }
    }

    int antennas_, order_, length_, size_;
    Matrix limited_;
    Floats levels_, some_;
    std::vector<Wide> covariance_;
    std::vector<Complex> taps_;
};

JIORLS_SIMD_END
