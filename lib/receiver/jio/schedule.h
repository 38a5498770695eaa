// When each part of the filter is updated. Twin of receiver/jio/schedule.py, which explains it.
#pragma once

#include <utility>

#include "receiver/matrix.h"
#include "receiver/tuning.h"

JIORLS_SIMD_BEGIN

struct Conditions {
    float step, noise, efficiency, noise_to_signal;
    bool is_locked, is_steady, has_long_memory;
};

class Schedule {
public:
    explicit Schedule(const Design& design)
        : index_(design.users > kMostFastUsers),
          refreshes_(kRefreshesPerAge[index_ || design.is_frugal]),
          taps_(design.real ? design.taps() / 2 : design.taps()),
          block_(kBlockLengths[index_]) {}

    int age() const { return age_; }
    int block() const { return block_; }
    int stride() const { return stride_; }
    float drift_interval() const { return kDriftFactorIntervals[index_]; }

    // Counts a block, and returns whether it enters the covariance.
    bool advance(int count) {
        age_ = std::min(age_ + count, kOld);
        since_refresh_ += count;
        since_snapshot_ += count;
        since_weighing_ += count;
        return (++blocks_ & (stride_ - 1)) == 0;
    }

    void interrupt() {
        interval_ = block_ = kBlockLengths[index_];
        calm_ = steady_ = 0;
        stride_ = stretch_ = 1;
    }

    bool is_weighing_due() const { return since_weighing_ >= std::min(kWeighingInterval, age_ / 8); }

    void set_pace(const Conditions& now) {
        const int count = std::exchange(since_weighing_, 0);
        const float rate = float(count) / std::min(kLongMemory, age_);
        recent_noise_ += count * std::max(kRecentNoiseRate, 1.0f / age_) * (now.noise - recent_noise_);
        usual_noise_ += rate * (now.noise - usual_noise_);
        efficiency_ += rate * (now.efficiency - efficiency_);
        noise_to_signal_ += rate * (std::min(now.noise_to_signal, 1.0f) - noise_to_signal_);
        const bool is_calm = now.is_locked && recent_noise_ < kNoiseRise * usual_noise_;
        calm_ = is_calm ? std::min(calm_ + count, kOld) : 0;
        steady_ = is_calm && now.is_steady ? std::min(steady_ + count, kOld) : 0;
        if (!is_calm) stretch_ = 1, interval_ = std::min(interval_, kSteadyRefreshInterval);

        block_ = kBlockLengths[index_];
        while (calm_ >= kCalmTime && block_ < kLongestBlock && 2 * block_ * now.step < kMostBlockStep)
            block_ *= 2;
        stride_ = now.has_long_memory ? longest_stride() : 1;
    }

    bool is_refresh_due() const { return since_refresh_ >= interval_; }

    float snapshot_weight() {
        if (!is_refresh_due() && since_snapshot_ * kSnapshots <= interval_) return 0;
        return std::exchange(since_snapshot_, 0) * std::min(1.0f, age_ / kFullWeightAge);
    }

    float begin_refresh(bool is_saturated) {
        const int longest = is_saturated ? kMovingRefreshInterval : kSteadyRefreshInterval;
        const int usual = std::min(age_ / refreshes_, longest);
        interval_ = std::clamp(stretch_ * usual, 1, 2 * interval_);
        since_refresh_ = 0;
        return std::exp(-std::min(interval_, kMovingRefreshInterval) * kSubspaceRate);
    }

    void end_refresh(float change) {
        stretch_ =
            change < kNeedlessChange && calm_ >= kLongMemory ? std::min(2 * stretch_, kLongestStretch) : 1;
    }

private:
    int longest_stride() const {
        int stride = 1;
        if (taps_ >= kManyTaps && calm_ >= kLongMemory) {
            if (efficiency_ > kLightLoadEfficiency) stride = 2;
            if (noise_to_signal_ * kAmpleSinr < 1) stride = kLongestStride;
        }
        const int memory = std::max(kLongMemory, kMemoryPerTap * taps_);
        while (stride < kLongestStride && steady_ >= stride * memory) stride *= 2;
        return stride;
    }

    static constexpr int kOld = 1 << 30;
    int index_, refreshes_, taps_, block_, stride_ = 1, interval_ = 1, stretch_ = 1;
    int age_ = 0, since_refresh_ = 0, since_snapshot_ = 0, since_weighing_ = 0, calm_ = 0, steady_ = 0;
    unsigned blocks_ = 0;
    float recent_noise_ = 1, usual_noise_ = 1, efficiency_ = 0, noise_to_signal_ = 1;
};

JIORLS_SIMD_END
