// Tests whether the decisions can be read from outside the code's span. Twin of receiver/probe.py, which has
// the formulas.
#pragma once

#include "receiver/matrix.h"
#include "receiver/tuning.h"

JIORLS_SIMD_BEGIN

class Probe {
public:
    // Each row of the `taps` has `length` of them, of which the code's shifts span `delays`.
    Probe(int taps, int length, int delays)
        : leakage_(kLeakage + kEdgeLeakage / (delays * delays) +
                   kForeignLeakageShare * (length - delays) / delays),
          rows_(3, taps) {}

    void reset() {
        rows_.clear();
        begin();
        is_aimed_ = is_trained_ = was_trained_ = false;
        confidence_ = echo_ = trained_leakage_ = usual_energy_ = periods_ = 0;
    }

    JIORLS_INLINE void add_symbol(Complex symbol) {
        ++symbols_;
        repeats_ += symbol * std::conj(previous_);
        energy_ += power(previous_ = symbol);
    }

    // `measured` is the mean of r d* over a block, and `confidence` that of |d|^2.
    JIORLS_INLINE void add_block(Row measured, float confidence) {
        const Row total = rows_[kTotal];
        for (int i = 0; i < total.size; i += kStep) total.store(i, total.load(i) + measured.load(i));
        weight_ += confidence;
        ++blocks_;
        if (!is_aimed_) return;
        const Complex reading = dot(direction(), measured);
        sum_ += reading;
        squares_ += power(reading);
    }

    void add_training_symbol() { ++known_; }

    bool is_due() const { return blocks_ == kCheckBlocks; }

    void end_period() {
        signature().assign(rows_[kTotal], 1 / weight_);
        const float found = power(sum_), variance = (kCheckBlocks * squares_ - found) / (kCheckBlocks - 1);
        excess_ = (found - kProbeSignificance * variance) / (weight_ * weight_);
        period_ = symbols_;
        confidence_ = weight_ / kCheckBlocks;
        tolerance_ = leakage_ * (1 + kRepeatLeakage * power(repeats_ / energy_));
        tolerance_ = std::max(tolerance_, trained_leakage_);
        was_trained_ = is_trained_;
        is_trained_ = 2 * known_ >= symbols_;
        begin();
    }

    Row signature() const { return rows_[kSignature]; }
    Row direction() const { return rows_[kDirection]; }
    int period() const { return period_; }
    float confidence() const { return confidence_; }
    float tolerance() const { return tolerance_; }
    bool is_aimed() const { return is_aimed_; }

    // Fill `direction` first.
    Match aim(float on_code) {
        direction().assign(direction(), 1 / std::sqrt(energy(direction()) + 1e-30f));
        on_code_ = on_code;
        is_aimed_ = true;
        return Match::kPending;
    }

    float usual_energy(float on_code) {
        periods_ = std::min<float>(periods_ + 1, kUsualEnergyPeriods);
        return usual_energy_ += (on_code - usual_energy_) / periods_;
    }

    Match read(float on_code, float tolerance, float least_excess = 0) {
        is_aimed_ = false;
        const float leakage = excess_ / (std::max(on_code, on_code_) + 1e-30f);
        if (was_trained_) trained_leakage_ = std::max<float>(trained_leakage_, kTrainedLeakage * leakage);
        const bool is_foreign =
            leakage > tolerance && excess_ > std::max(least_excess, kEchoRise * echo_) && !was_trained_;
        if (!is_foreign && (was_trained_ || least_excess > 0)) echo_ = std::max(kEchoKeep * echo_, excess_);
        return is_foreign ? Match::kForeign : Match::kOwn;
    }

private:
    enum { kTotal, kSignature, kDirection };

    void begin() {
        rows_[kTotal].clear();
        blocks_ = symbols_ = known_ = 0;
        sum_ = repeats_ = previous_ = squares_ = 0;
        weight_ = energy_ = 1e-10f;
    }

    float leakage_, echo_ = 0, trained_leakage_ = 0, usual_energy_ = 0, periods_ = 0;
    Matrix rows_;
    bool is_aimed_ = false, is_trained_ = false, was_trained_ = false;
    int known_ = 0, blocks_ = 0, symbols_ = 0, period_ = 0;
    float weight_ = 0, energy_ = 0, squares_ = 0, on_code_ = 0, excess_ = 0, tolerance_ = 0, confidence_ = 0;
    Complex sum_, repeats_, previous_;
};

JIORLS_SIMD_END
