// Separates users: a linear MMSE stage, then soft parallel cancellation. Twin of receiver/jio/cancellation.py.
#pragma once

#include "receiver/jio/tune.h"
#include "receiver/matrix.h"

JIORLS_SIMD_BEGIN

// The mean of a symbol d, given `evidence` = y / variance for y = d + noise.
class SoftDecision {
public:
    explicit SoftDecision(const Design& design)
        : qpsk_(design.qpsk), slope_((design.real ? 1.0f : design.qpsk ? std::sqrt(2.0f) : 2.0f) * TUNE(soft, 1.3f)) {}

    JIORLS_INLINE CVec operator()(CVec evidence) const {
        if (!qpsk_) return {tanh(evidence.re * slope_), Vec{}};
        return CVec{tanh(evidence.re * slope_), tanh(evidence.im * slope_)} * std::sqrt(0.5f);
    }

private:
    bool qpsk_;
    float slope_;
};

class Cancellation {
public:
    explicit Cancellation(const Design& design)
        : users_(design.users), decide_(design), coupling_(users_, users_), inverse_(users_, users_), work_(4, users_) {}

    // Row j of each matrix is what user j adds to every user's output.
    void prepare(const Matrix& filters, const Matrix& signatures, const float* noises) {
        for (int j = 0; j < users_; ++j)
            for (int k = 0; k <= j; ++k) {
                const Complex value = dot(filters[k], signatures[j]);
                coupling_[k].set(j, std::conj(value));
                coupling_[j].set(k, value);
            }
        inverse_.assign(coupling_);
        for (int k = 0; k < users_; ++k) {
            inverse_[k].set(k, coupling_[k].re[k] + noises[k]);
            work_[kVariance].im()[k] = 1 / (coupling_[k].re[k] * noises[k] + 1e-20f);
            work_[kScale].re[k] = coupling_[k].re[k];
            coupling_[k].set(k, 0);
        }
        invert();
        for (int k = 0; k < users_; ++k) work_[kVariance].re[k] = 1 / (inverse_[k].re[k] * noises[k]);
    }

    // Takes the other users out of each user's matched output.
    JIORLS_INLINE void cancel(Row outputs) {
        const Row symbols = work_[kSymbols];
        for (int lane = 0; lane < outputs.size; lane += kLanes) {
            const CVec linear = apply(inverse_, outputs, lane);
            const Vec scale = work_[kVariance].load(lane).re;
            symbols.store(lane, decide_({linear.re * scale, linear.im * scale}));
        }
        for (int pass = TUNE(pic, 1); pass > 1; --pass) {
            for (int lane = 0; lane < outputs.size; lane += kLanes) {
                const CVec z = outputs.load(lane) - apply(coupling_, symbols, lane);
                const Vec scale = work_[kVariance].load(lane).im * work_[kScale].load(lane).re * TUNE(pics, 0.7f);
                work_[kSpare].store(lane, decide_({z.re * scale, z.im * scale}));
            }
            symbols.assign(work_[kSpare]);
        }
        for (int lane = 0; lane < outputs.size; lane += kLanes)
            outputs.store(lane, outputs.load(lane) - apply(coupling_, symbols, lane));
    }

private:
    enum { kVariance, kSymbols, kScale, kSpare };

    JIORLS_INLINE CVec apply(const Matrix& matrix, Row vector, int lane) const {
        CVec straight{}, crossed{};
        for (int j = 0; j < users_; ++j) {
            const CVec column = matrix[j].load(lane);
            straight = straight + column * vector.re[j];
            crossed = crossed + column * vector.im()[j];
        }
        return {straight.re - crossed.im, straight.im + crossed.re};
    }

    // Gauss-Jordan in place. The matrix is positive definite, so it needs no pivoting.
    void invert() {
        for (int k = 0; k < users_; ++k) {
            const Row pivot = inverse_[k];
            const float scale = 1 / std::max(pivot.re[k], 1e-3f);
            pivot.set(k, 1);
            pivot.assign(pivot, scale);
            for (int j = 0; j < users_; ++j) {
                if (j == k) continue;
                const Complex factor = -inverse_[j][k];
                for (int lane = 0; lane < pivot.size; lane += kLanes) {
                    const CVec row = inverse_[j].load(lane);
                    const auto others = kIndices != float(k - lane);
                    inverse_[j].store(lane, multiply_add({others ? row.re : 0, others ? row.im : 0}, pivot.load(lane), factor));
                }
            }
        }
    }

    static Vec indices() { Vec v; for (int i = 0; i < kLanes; ++i) v[i] = i; return v; }
    const UnalignedVec kIndices = indices();
    int users_;
    SoftDecision decide_;
    Matrix coupling_, inverse_, work_;
};

JIORLS_SIMD_END
