// The covariance of what is left once the wanted signals are taken out. Twin of receiver/jio/covariance.py.
#pragma once

#include "receiver/cholesky.h"
#include "receiver/jio/tune.h"

JIORLS_SIMD_BEGIN

class Covariance {
public:
    explicit Covariance(int taps) : taps_(taps), sum_(taps, taps), batch_(kBatch, taps), factor_(taps) {}

    void reset() {
        sum_.clear();
        waiting_ = 0;
        weight_ = 0;
        floor_ = 1;
        fresh_ = 0;
    }

    JIORLS_INLINE void add(Row residual, float forgetting_factor) {
        const Row row = batch_[waiting_];
        for (int i = 0; i < row.size; i += kLanes) {
            const CVec value = residual.load(i);
            row.store(i, {value.re, -value.im});
        }
        if (++waiting_ == kBatch) flush(forgetting_factor);
    }

    const Cholesky& refresh(float forgetting_factor) {
        flush(forgetting_factor);
        float trace = 0, squares = 0;
        for (int j = 0; j < taps_; ++j) {
            const Row row = sum_[j];
            trace += row.re[j];
            // Only the upper triangle counts, but the vector that holds the diagonal has some of the lower.
            const int start = j / kLanes * kLanes;
            Vec total{};
            for (int i = start; i < row.size; i += kLanes) {
                const CVec x = row.load(i);
                total += (x.re * x.re + x.im * x.im) * (i == start ? 1.0f : 2.0f);
            }
            squares += sum(total);
        }
        // How far the spectrum is from flat, beyond what a sample of this size shows by chance.
        const float colour = taps_ * squares / std::max(trace * trace, 1e-30f) - 1 - taps_ / weight_;
        const float prior = taps_ * std::max(TUNE(k0, 0.5f), TUNE(kw, 0.5f) / std::max(colour, TUNE(kc, 0.1f)));
        floor_ = std::max(floor_, kLeast * std::max(1.0f, trace / (taps_ * weight_)));
        factor_.factor(sum_, prior * floor_, 1 / (weight_ + prior));
        floor_ *= std::pow(factor_.innovation() / floor_, std::min(1.0f, fresh_ * TUNE(kf, 0.1f)));
        fresh_ = 0;
        return factor_;
    }

private:
    static constexpr int kBatch = 32;
    static constexpr float kLeast = 1e-5f;

    void flush(float forgetting_factor) {
        if (!waiting_) return;
        const float keep = std::pow(forgetting_factor, float(waiting_));
        add_gram(sum_, keep, batch_, waiting_);
        weight_ = keep * weight_ + waiting_;
        fresh_ += waiting_;
        waiting_ = 0;
    }

    int taps_, waiting_ = 0, fresh_ = 0;
    float weight_ = 0, floor_ = 1;
    Matrix sum_, batch_;
    Cholesky factor_;
};

JIORLS_SIMD_END
