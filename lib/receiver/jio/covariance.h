// The covariance R of what is left once the wanted signals are taken out. Twin of receiver/jio/covariance.py.
#pragma once

#include "receiver/cholesky.h"
#include "receiver/tuning.h"

JIORLS_SIMD_BEGIN

class Covariance {
public:
    explicit Covariance(int taps)
        : taps_(taps),
          short_memory_(std::max(kShortMemory, kShortMemoryPerTap * taps)),
          mean_(taps, taps),
          drift_(taps, taps),
          blend_(taps, taps),
          batch_(kCovarianceBatch, taps),
          factor_(taps),
          loaded_(taps) {}

    void reset() {
        mean_.clear();
        drift_.clear();
        waiting_ = fresh_ = 0;
        weight_ = short_weight_ = foreseen_ = drifted_ = trace_ = squares_ = 0;
        floor_ = 1;
        stride_ = 1;
    }

    // Starts again from R = I.
    void restart() {
        reset();
        for (int j = 0; j < taps_; ++j) mean_[j].re[j] = 1;
        weight_ = short_weight_ = kRestartWeight;
        trace_ = squares_ = taps_;
    }

    JIORLS_INLINE void add(Row residual, float forgetting_factor) {
        const Row row = batch_[waiting_];
        for (int i = 0; i < row.size; i += kStep) row.store(i, conjugate(residual.load(i)));
        ++fresh_;
        if (++waiting_ == kCovarianceBatch) flush(forgetting_factor);
    }

    // One block in so many is being added.
    void set_stride(int stride) { stride_ = stride; }
    bool is_steady() const { return regression() < kSteadyRegression; }

    // Whether R has moved enough since the last `factor` to be worth another.
    bool is_stale(float forgetting_factor, float drift_interval) const {
        if (waiting_) return false;
        return fresh_ * kFactorsPerMemory * (1 - forgetting_factor) >= 1 ||
               (fresh_ >= drift_interval * short_memory_ && short_share() > kNotableShortShare);
    }

    // The noise floor is known not to exceed `most_floor`.
    const Cholesky& factor(float forgetting_factor, float most_floor, float least_loading) {
        flush(forgetting_factor);
        const float share = short_share();
        for (int j = 0; j < taps_; ++j)
            for (int i = j / kStep * kStep; i < mean_.stride(); i += kStep)
                blend_[j].store(i, mean_[j].load(i) + drift_[j].load(i) * share);
        const float samples = 1 / ((1 - share * share) / weight_ + share * share / short_weight_);
        // How far the spectrum is from flat, beyond what a sample of this size shows by chance.
        const float colour = taps_ * squares_ / std::max(trace_ * trace_, 1e-30f) - 1 - taps_ / weight_;
        const float prior = taps_ * kPriorPerTap / std::clamp(colour, kLeastColour, 1.0f);
        const float level = std::max(1.0f, trace_ / taps_);
        floor_ = std::max(floor_, kLeastNoiseFloor * level);
        least_loading = std::max(least_loading, kRounding * std::sqrt(float(taps_)) * level);
        loading_ = std::max(prior / samples * floor_, least_loading);
        factor_.factor(blend_, loading_, samples / (samples + prior));
        floor_ *= std::pow(std::min(factor_.innovation(), most_floor) / floor_,
                           std::min(1.0f, fresh_ * kNoiseFloorRate));
        fresh_ = 0;
        return factor_;
    }

    float trace() const { return trace_; }
    int taps() const { return taps_; }
    const Cholesky& last_factor() const { return factor_; }

    // Of the R that was last factored, plus `loading` I.
    const Cholesky& loaded_factor(float loading) {
        loaded_.factor(blend_, loading_ + loading, 1);
        return loaded_;
    }

    // R += power h h^H
    void add_interferer(Row signature, float power) {
        for (int j = 0; j < taps_; ++j)
            for (int i = j / kStep * kStep; i < mean_.stride(); i += kStep) {
                mean_[j].store(
                    i, multiply_add(mean_[j].load(i), conjugate(signature.load(i)), signature[j] * power));
            }
    }

private:
    // Of each new batch on the drift: how well the drift has lately foretold it.
    float regression() const { return foreseen_ / (drifted_ + kLeastDrift); }
    float short_share() const {
        return std::clamp(regression() - kChanceShortShare, 0.0f, kMostShortShare / stride_);
    }

    void flush(float forgetting_factor) {
        if (!waiting_) return;
        const float count = waiting_, keep = std::pow(forgetting_factor, count);
        weight_ = keep * weight_ + count;
        short_weight_ = std::min(keep, std::exp(-count / short_memory_)) * short_weight_ + count;
        const float step = count / weight_, short_step = count / short_weight_;
        Vec foreseen{}, drifted{}, squares{};
        for (int first = 0; first < taps_; first += kTile) {
            const int start = first / kStep * kStep;
            for (int lane = start; lane < mean_.stride(); lane += kStep) {
                const Tile product = tile<true>(batch_, batch_, first, lane, 0, waiting_);
                CVec moments{};
                Vec size{};
#pragma GCC unroll 4
                for (int k = 0; k < kTile; ++k) {
                    const CVec mean = mean_[first + k].load(lane), drift = drift_[first + k].load(lane);
                    const CVec news = product.rows[k] * (1 / count) - mean, next = mean + news * step;
                    mean_[first + k].store(lane, next);
                    drift_[first + k].store(lane, drift * (1 - short_step) + news * (short_step - step));
                    moments.re = moments.re + news.re * drift.re + news.im * drift.im;
                    moments.im = moments.im + drift.re * drift.re + drift.im * drift.im;
                    size = size + next.re * next.re + next.im * next.im;
                }
                // Only the upper triangle is kept, but the vectors on the diagonal hold both.
                const float copies = lane == start ? 1 : 2;
                foreseen += moments.re * copies;
                drifted += moments.im * copies;
                squares += size * copies;
            }
        }
        trace_ = 0;
        for (int j = 0; j < taps_; ++j) trace_ += mean_[j].re[j];
        squares_ = sum(squares);
        const float fade = std::exp(-count / (kDriftMemories * short_memory_)),
                    scale = count / std::max(trace_ * trace_, 1e-30f);
        foreseen_ = fade * foreseen_ + scale * sum(foreseen);
        drifted_ = fade * drifted_ + scale * sum(drifted);
        waiting_ = 0;
    }

    int taps_, waiting_ = 0, fresh_ = 0, stride_ = 1;
    float short_memory_, loading_ = 0;
    float weight_ = 0, short_weight_ = 0, foreseen_ = 0, drifted_ = 0, trace_ = 0, squares_ = 0, floor_ = 1;
    Matrix mean_, drift_, blend_, batch_;  // drift_ is the short mean less the long one
    Cholesky factor_, loaded_;
};

JIORLS_SIMD_END
