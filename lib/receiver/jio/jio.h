// The default receiver: the paper's two filters, at two speeds. Twin of receiver/jio/jio.py.
#pragma once

#include "receiver/jio/cancellation.h"
#include "receiver/jio/covariance.h"
#include "receiver/jio/decorrelator.h"
#include "receiver/jio/schedule.h"
#include "receiver/jio/signature_check.h"
#include "receiver/jio/trackers.h"
#include "receiver/tuning.h"

JIORLS_SIMD_BEGIN

struct User {
    User(const Design& design, int index, int block)
        : subspace(design, index),
          trackers(design.taps(), design.rank, block),
          probe(design.taps(), design.row_length, design.channel_length) {}
    // h = B w
    JIORLS_INLINE void form_signature(Row out) const {
        combine(out, out, 0, subspace.basis(), trackers.gains(), subspace.basis().rows());
    }

    Subspace subspace;
    Trackers trackers;
    Probe probe;
    int periods_at_risk = 0;
    float gain = 0, scale = 0;                  // h^H R^-1 h, and what scales the output to the constellation
    float precision = 0, sinr = 0, misfit = 0;  // 1 / noise
    bool is_locked = false;
};

class Jio final : public Filter {
public:
    explicit Jio(const Design& design)
        : taps_(design.taps()),
          count_(design.users),
          rank_(design.rank),
          new_schedule_(design),
          schedule_(design),
          qpsk_(design.qpsk),
          sees_off_code_(design.row_length > design.channel_length),
          forgetting_factor_(design.forgetting_factor),
          decide_(design),
          cancellation_(design),
          decorrelator_(count_),
          covariance_(taps_),
          filters_(count_, taps_),
          signatures_(count_, taps_),
          windows_(kLongestBlock, taps_),
          residuals_(kLongestBlock, taps_),
          scratch_(2, taps_),
          outputs_(1, count_),
          symbols_(2, count_ * kRoom),
          noises_(count_),
          projected_(rank_),
          factors_(std::max(count_, kLongestBlock)) {
        users_.reserve(count_);
        for (int k = 0; k < count_; ++k) users_.emplace_back(design, k, schedule_.block());
        Jio::reset();
    }

    void reset() override {
        schedule_ = new_schedule_;
        for (User& user : users_) {
            user.subspace.reset();
            user.trackers.reset();
            user.probe.reset();
            user.trackers.set_block(schedule_.block());
            user.periods_at_risk = 0;
            user.is_locked = false;
            user.misfit = 0;
        }
        std::fill(noises_.begin(), noises_.end(), 1.0f);
        covariance_.reset();
        decorrelator_.reset();
        filled_ = 0;
        form_filters();
    }

    void estimate(Window window, Complex* soft, float* sinrs) override {
        const Row r = windows_[filled_], outputs = outputs_[0];
        const Row given{const_cast<float*>(window.re), static_cast<int>(window.im - window.re)};
        outputs.set(0, dot<true>(filters_[0], given, r));
        for (int k = 1; k < count_; ++k) outputs.set(k, dot(filters_[k], r));
        if (count_ > 1) cancellation_.cancel(outputs);
        for (int k = 0; k < count_; ++k) soft[k] = outputs[k] * users_[k].scale, sinrs[k] = users_[k].sinr;
    }

    bool adapt(Window, const Complex* symbols, bool known) override {
        for (int k = 0; k < count_; ++k) {
            User& user = users_[k];
            const Complex output = outputs_[0][k];
            user.misfit += power(output - user.gain * symbols[k]) * user.scale;
            // A known symbol is a soft decision on overwhelming evidence.
            symbols_[0].set(k * kRoom + filled_, known ? symbols[k] * 1e3f : output * user.precision);
        }
        ++filled_;
        if (!is_block_complete()) return false;
        learn();
        return users_[0].probe.is_due();
    }

    void weights(Complex* out) const override {
        for (int k = 0; k < count_; ++k)
            for (int i = 0; i < taps_; ++i) *out++ = filters_[k][i] * users_[k].scale;
    }

    void signatures(Complex* out) const override {
        for (const User& user : users_) {
            user.form_signature(scratch_[0]);
            for (int i = 0; i < taps_; ++i) *out++ = scratch_[0][i];
        }
    }

    int rank(int user) const override { return users_[user].trackers.modes_in_use(); }

    void whiten(Complex* vectors, int count) const override {
        if (!schedule_.age()) return;
        Matrix columns(taps_, count);
        for (int k = 0; k < count; ++k)
            for (int i = 0; i < taps_; ++i) columns[i].set(k, vectors[std::size_t(k) * taps_ + i]);
        covariance_.last_factor().whiten(columns, columns);
        for (int k = 0; k < count; ++k)
            for (int i = 0; i < taps_; ++i) *vectors++ = columns[i][k];
    }

    bool checks_signatures() const override { return sees_off_code_ && users_[0].subspace.has_code(); }

    Match check_signature(int k, bool is_locked) override {
        User& user = users_[k];
        user.probe.end_period();
        user.is_locked = is_locked;
        const bool is_weak = !is_locked || user.sinr < kCaptureSinr;
        user.periods_at_risk = is_weak ? kCapturePeriods : std::max(user.periods_at_risk - 1, 0);
        const bool is_at_risk = user.periods_at_risk > 0;
        const Match match =
            checks_signatures() && (is_at_risk || !user.subspace.is_learning_code() || user.probe.is_aimed())
                ? judge_signature(user.probe, user.subspace, covariance_, schedule_.age(), user.gain,
                                  is_at_risk)
                : Match::kOwn;
        if (match == Match::kOwn && is_locked) {
            user.trackers.snapshot(scratch_[0]);
            user.subspace.checkpoint(scratch_[0]);
        }
        return match;
    }

    void note_training() override {
        for (User& user : users_) user.probe.add_training_symbol();
    }

    void reject_signature(int k) override {
        covariance_.add_interferer(users_[k].probe.signature(), users_[k].probe.confidence());
        roll_back(k);
    }

    bool can_restart() const override { return count_ == 1 && users_[0].subspace.has_checkpoint(); }

    void restart() override {
        covariance_.restart();
        schedule_.interrupt();
        roll_back(0);
    }

    void set_forgetting_factor(double value) override { forgetting_factor_ = value; }

private:
    static constexpr int kRoom = std::max(kLongestBlock, kStep);  // for each user in symbols_

    // A long block is cut short by new interference.
    JIORLS_INLINE bool is_block_complete() const {
        if (filled_ >= schedule_.block() || schedule_.age() < kSingleSymbolAge) return true;
        if (filled_ & (new_schedule_.block() - 1)) return false;
        for (int k = 0; k < count_; ++k)
            if (users_[k].misfit > kOutlierPower * noises_[k] * filled_) return true;
        return false;
    }

    void roll_back(int k) {
        const Cholesky& factor = factor_covariance();
        users_[k].trackers.restart(users_[k].subspace.roll_back(factor));
        noises_[k] = 1;
        retune(factor);
        form_filters();
    }

    const Cholesky& factor_covariance() {
        float most_floor = std::numeric_limits<float>::infinity();
        for (int k = 0; k < count_ && schedule_.age() >= kNoiseFloorAge; ++k)
            most_floor = std::min(most_floor, kMostNoiseFloor * (noises_[k] * users_[k].gain + 1e-20f) /
                                                  (energy(filters_[k]) + 1e-30f));
        float weakest = std::numeric_limits<float>::infinity();
        for (const User& user : users_) weakest = std::min(weakest, energy(user.trackers.long_mean()));
        // Interference is in the mean too, and must not count as signal.
        weakest -= kChanceSignature * covariance_.trace() / std::clamp(schedule_.age(), 1, kLongMemory);
        if (schedule_.age() <= kOutlierAge) weakest = 0;
        const bool is_searching = !users_[0].is_locked && can_restart();
        const float loading = is_searching ? kSearchLoading * users_[0].subspace.verified_energy() : 0;
        return covariance_.factor(forgetting_factor_, most_floor,
                                  std::max(loading, kDistortionLoading * weakest));
    }

    void retune(const Cholesky& factor) {
        for (User& user : users_) {
            user.subspace.retune(factor);
            user.trackers.project(user.subspace.projection());
        }
    }

    __attribute__((noinline)) void learn() {
        const int count = std::exchange(filled_, 0);
        const bool is_sampled = schedule_.advance(count);
        const Row symbols = symbols_[0];
        for (int k = 0; k < count_; ++k)
            for (int t = 0; t < count; t += kStep)
                symbols.store(k * kRoom + t, decide_(symbols.load(k * kRoom + t)));

        const bool is_joint = count_ > 1 && schedule_.age() < kJointAge;
        if (is_joint) decorrelate(count);
        if (count_ > 1) subtract_signals(count);
        bool is_outlier = false;
        for (int k = 0; k < count_; ++k) is_outlier |= track(k, count, symbols_[is_joint]);
        if (is_sampled || is_outlier) {
            if (count_ == 1 || is_joint) {
                for (int k = 0; k < count_; ++k) users_[k].trackers.snapshot(signatures_[k]);
                subtract_signals(count);
            }
            for (int t = 0; t < count; ++t) covariance_.add(residuals_[t], forgetting_factor_);
        }

        if (schedule_.is_weighing_due()) weigh();
        if (is_outlier) schedule_.interrupt();
        covariance_.set_stride(schedule_.stride());
        if (const float weight = schedule_.snapshot_weight()) take_snapshots(weight, count);
        if (schedule_.is_refresh_due())
            refresh();
        else if (covariance_.is_stale(forgetting_factor_, schedule_.drift_interval()))
            retune(factor_covariance());
        form_filters();
    }

    void weigh() {
        Conditions now{
            0, 0, 1, 0, true, covariance_.is_steady(), (1 - forgetting_factor_) * kLeastStrideMemory < 1};
        for (int k = 0; k < count_; ++k) {
            User& user = users_[k];
            const Row signature = scratch_[0];
            user.form_signature(signature);
            now.efficiency = std::min(now.efficiency, squared_cosine(filters_[k], signature));
            now.noise_to_signal = std::max(now.noise_to_signal, (qpsk_ || kIsReal ? 2 : 1) / user.sinr);
            user.trackers.weigh(noises_[k]);
            now.step = std::max(now.step, user.trackers.step());
            now.noise += noises_[k] / count_;
            now.is_locked &= user.is_locked;
        }
        schedule_.set_pace(now);
    }

    void decorrelate(int count) {
        for (int t = 0; t < count; ++t) decorrelator_.add(symbols_[0], kRoom, t);
        for (int t = 0; t < count; ++t) {
            const Row gain = decorrelator_.solve(symbols_[0], kRoom, t);
            for (int k = 0; k < count_; ++k) symbols_[1].set(k * kRoom + t, gain[k] * float(schedule_.age()));
        }
    }

    // `combine` with the symbols in factors_, which BPSK makes real.
    JIORLS_INLINE void weigh_rows(Row out, Row base, float keep, const Matrix& rows, int count) {
        if (qpsk_) return combine(out, base, keep, rows, factors_.data(), count);
        combine<true>(out, base, keep, rows, factors_.data(), count);
    }

    JIORLS_INLINE void subtract_signals(int count) {
        for (int t = 0; t < count; ++t) {
            for (int k = 0; k < count_; ++k) factors_[k] = -symbols_[0][k * kRoom + t];
            weigh_rows(residuals_[t], windows_[t], 1, signatures_, count_);
        }
    }

    // Returns whether the block's errors were far above the usual, as when a jammer starts.
    JIORLS_INLINE bool track(int k, int count, Row regressors) {
        User& user = users_[k];
        const float misfit = user.misfit / count, limit = kOutlierPower * noises_[k];
        const bool is_outlier = misfit > limit && schedule_.age() > kOutlierAge;
        const float trust = is_outlier ? limit / (2 * misfit) : 1;
        const float rate = count * std::max(kNoiseRate, 1.0f / schedule_.age());
        noises_[k] = std::max(noises_[k] + rate * (std::min(misfit, limit) - noises_[k]), kLeastNoise);
        user.misfit = 0;

        float confidence = 0;
        for (int t = 0; t < count; ++t) {
            factors_[t] = std::conj(regressors[k * kRoom + t]) * (1.0f / count);
            confidence += power(symbols_[0][k * kRoom + t]) * (1.0f / count);
        }
        const Row measured = scratch_[0];
        weigh_rows(measured, signatures_[k], count_ > 1 ? confidence : 0, count_ > 1 ? residuals_ : windows_,
                   count);
        user.probe.add_block(measured, confidence);
        for (int t = 0; t < count; ++t) user.probe.add_symbol(symbols_[0][k * kRoom + t]);
        for (int d = 0; d < rank_; ++d) projected_[d] = dot(user.subspace.projection()[d], measured);
        user.trackers.set_block(std::max(count, new_schedule_.block()));
        user.trackers.update(measured, projected_.data(), confidence, count, float(count) / schedule_.age(),
                             trust);
        return is_outlier;
    }

    void take_snapshots(float weight, int count) {
        for (User& user : users_) {
            user.trackers.snapshot(scratch_[0]);
            user.subspace.add(scratch_[0], weight,
                              user.trackers.noise(float(count) / schedule_.age()) / count);
        }
    }

    void refresh() {
        const Cholesky& factor = factor_covariance();
        int saturated = 0;
        for (const User& user : users_)
            saturated += power(user.trackers.gains()[rank_ - 1]) > kSpareModeShare * user.gain;
        const float keep = schedule_.begin_refresh(2 * saturated > count_);
        float change = 0;
        for (User& user : users_) {
            const Row before = scratch_[0], after = scratch_[1];
            user.form_signature(before);
            user.subspace.refresh(factor, user.trackers.long_mean(),
                                  std::min<float>(schedule_.age(), kLongMemory), keep);
            user.trackers.project(user.subspace.projection());
            user.form_signature(after);
            change = std::max(change, 1 - squared_cosine(before, after));
        }
        schedule_.end_refresh(change);
    }

    JIORLS_INLINE void form_filters() {
        for (int k = 0; k < count_; ++k) {
            User& user = users_[k];
            const Complex* gains = user.trackers.gains();
            user.gain = 0;
            for (int d = 0; d < rank_; ++d) user.gain += power(gains[d]);
            user.scale = 1 / std::max(user.gain, kLeastGain);
            user.precision = 1 / noises_[k];
            user.sinr = std::max(user.gain, kLeastGain) * user.precision;
            combine(filters_[k], filters_[k], 0, user.subspace.projection(), gains, rank_);
            if (count_ > 1) user.form_signature(signatures_[k]);
        }
        if (count_ > 1) cancellation_.prepare(filters_, signatures_, noises_.data());
    }

    const int taps_, count_, rank_;
    const Schedule new_schedule_;
    Schedule schedule_;
    const bool qpsk_, sees_off_code_;
    float forgetting_factor_;
    int filled_ = 0;
    SoftDecision decide_;
    Cancellation cancellation_;
    Decorrelator decorrelator_;
    Covariance covariance_;
    std::vector<User> users_;
    Matrix filters_, signatures_, windows_, residuals_, scratch_, outputs_, symbols_;
    Floats noises_;
    std::vector<Complex> projected_, factors_;
};

inline std::unique_ptr<Filter> new_jio(const Design& design) { return std::make_unique<Jio>(design); }

JIORLS_SIMD_END
