// The carrier loop. Twin of frontend/tracking/pll.py and rise_detector.py, which explain it.
#pragma once

#include <utility>

#include "frontend/tuning.h"
#include "receiver/engine.h"
#include "receiver/matrix.h"
#include "receiver/tuning.h"

JIORLS_SIMD_BEGIN

class RiseDetector {
public:
    // Returns whether the power has risen.
    bool observe(double level) {
        const double excess = std::log(float(std::min(level, 1e38)) + 1e-30f) - mean_;
        readings_ = std::min<double>(readings_ + 1, kRiseMemory);
        if (4 * readings_ > kRiseMemory) {
            const double deviations = std::min<double>(excess / std::sqrt(variance_ + 1e-6), kRiseClip);
            cusum_ = std::max(cusum_ + deviations - kRiseDrift, 0.0);
        }
        const double share = 1 / readings_;
        variance_ = (1 - share) * (variance_ + share * excess * excess);
        mean_ += share * excess;
        const bool has_risen = cusum_ > kRiseThreshold;
        if (has_risen) cusum_ = 0;
        return has_risen;
    }

private:
    double mean_ = 0, variance_ = 0, readings_ = 0, cusum_ = 0;
};

// Swaps the parts of interleaved complex numbers.
JIORLS_INLINE Vec swapped_parts(Vec value) {
    typedef std::uint64_t Pairs __attribute__((vector_size(4 * kLanes)));
    return Vec(Pairs(value) << 32 | Pairs(value) >> 32);
}

// Phases are in radians, and times in steps.
class Pll {
public:
    Pll(int taps, int measured_symbols)
        : memory_(std::max(double(measured_symbols) / kPllStep, 2.0 * kPllShortestMemory)),
          before_(padded(2 * taps)),
          now_(padded(2 * taps)) {}

    // At so many symbols into the step.
    Complex carrier(int symbols) const {
        const float phase = phase_ + frequency_ * symbols / kPllStep;
        return {std::cos(phase), std::sin(phase)};
    }

    void observe(const Trace& trace) {
        match_ += trace.sinr * (trace.output * std::conj(trace.symbol)).imag();
        weight_ += trace.sinr;
    }

    void correct(const Engine& engine, double cusum) {
        const double sinr = weight_ / kPllStep, presence = 1 - cusum / kLockThreshold;
        const double trust = presence * sinr / (sinr + 1);
        const double error = trust * std::clamp(signature_phase_ + match_ / (weight_ + 1e-30), -1.5, 1.5);
        signature_phase_ = presence * std::clamp(signature_phase_ + follow_filter(engine), -1.0, 1.0);
        smoothed_error_ += (error - smoothed_error_) / 4;
        memory_ = std::abs(smoothed_error_) > kPllTolerance
                      ? std::max<double>(memory_ * kPllWidening, kPllShortestMemory)
                      : std::min<double>(memory_ + trust, kPllLongestMemory);
        const double pole = 3 / memory_;
        phase_ += frequency_ + 3 * pole * error;
        phase_ -= 2 * M_PI * std::floor(phase_ / (2 * M_PI));
        ramp_ += pole * pole * pole * error - (1 - presence) * ramp_ / kPllCoastingMemory;
        frequency_ += ramp_ + 3 * pole * pole * error;
        match_ = weight_ = 0;
    }

    // In cycles per symbol.
    double hand_over_frequency() { return std::exchange(frequency_, 0) / (2 * M_PI * kPllStep); }

private:
    // Returns the tangent of the angle by which the filter has turned since the last step; 0 if it has
    // jumped.
    float follow_filter(const Engine& engine) {
        engine.weights(reinterpret_cast<Complex*>(now_.data()));
        Vec straight{}, crossed{}, signs;
        for (int lane = 0; lane < kLanes; ++lane) signs[lane] = lane % 2 ? -1 : 1;
        for (std::size_t i = 0; i < now_.size(); i += kLanes) {
            straight += load(&before_[i]) * load(&now_[i]);
            crossed += load(&before_[i]) * swapped_parts(load(&now_[i]));
        }
        before_.swap(now_);
        const float along = sum(straight), across = sum(crossed * signs);
        return along > std::abs(across) ? across / along : 0;
    }

    double phase_ = 0, frequency_ = 0, ramp_ = 0, memory_;
    double signature_phase_ = 0, smoothed_error_ = 0;
    double match_ = 0, weight_ = 0;  // sums over the present step
    Floats before_, now_;            // the filter
};

JIORLS_SIMD_END
