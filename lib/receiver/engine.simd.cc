#include "receiver/engine.h"

#include <optional>

#include "receiver/chip_check.h"
#include "receiver/guard.h"
#include "receiver/link.h"
#include "receiver/lock_detector.h"
#include "receiver/tuning.h"
#include "receiver/windows.h"

JIORLS_SIMD_BEGIN

namespace {

// Scales the data channel, which the filter leaves at its level beside the pilot, to the constellation.
class DataGain {
public:
    JIORLS_INLINE void apply(Complex& soft, float& sinr, bool reliable) {
        const float ratio = std::max(signal_ / weight_, kLeastDataGain), weight = sinr / (1 + sinr);
        if (reliable) {
            signal_ = kDataGainKeep * signal_ + weight * power(soft) - 1 / (1 + sinr);
            weight_ = kDataGainKeep * weight_ + weight;
        }
        soft /= std::sqrt(ratio);
        sinr *= ratio;
    }

private:
    float signal_ = kDataGainPrior, weight_ = kDataGainPrior;
};

Relock relock_rule(const Layout& layout, const Filter& filter) {
    if (filter.checks_signatures() || !layout.code_span.empty()) return Relock::kAfterCheck;
    const bool is_long = layout.scrambling.size() >= std::size_t(kLongCodeSymbols) * layout.spreading_gain;
    return is_long ? Relock::kAtOnce : Relock::kSoonOrByPilots;
}

std::unique_ptr<Filter> make_filter(const Design& design) {
    if (design.make_custom) return design.make_custom();
    if (design.algorithm != "jio") return make_baseline(design);
    return design.real ? make_real_jio(design) : make_jio(design);
}

class SymbolLoop : public Engine {
public:
    SymbolLoop(const Layout& layout, const Design& design)
        : users_(design.users),
          taps_(design.taps()),
          spreading_gain_(layout.spreading_gain),
          qpsk_(design.qpsk),
          has_training_(design.has_training),
          has_pilot_channel_(!layout.pilot_code.empty()),
          new_link_(design.qpsk, design.real, layout.differential, layout.reference),
          filter_(make_filter(design)),
          new_detector_(design.qpsk, design.real, has_pilot_channel_, relock_rule(layout, *filter_)),
          links_(users_, new_link_),
          detectors_(users_, new_detector_),
          windows_(layout, design),
          guard_(taps_),
          sinrs_(users_),
          outputs_(users_),
          symbols_(users_) {
        if (!layout.code_span.empty()) chip_check_.emplace(layout);
    }

    void reset() override {
        filter_->reset();
        guard_.reset();
        if (chip_check_) chip_check_->reset();
        std::fill(links_.begin(), links_.end(), new_link_);
        std::fill(detectors_.begin(), detectors_.end(), new_detector_);
        data_gain_ = DataGain();
        pilot_ = SinrEstimator();
        unusable_ = 0;
    }

    std::ptrdiff_t run(const Job& job) override {
        const FlushDenormals flush;
        for (std::ptrdiff_t i = 0; i < job.count; ++i) {
            const std::ptrdiff_t chip = i * spreading_gain_;
            const Row row = windows_.gather(job.chips + job.first + chip, job.samples, job.code_phase + chip);
            const Window window{row.re, row.im()};
            const bool reliable = estimate(window, guard_.admit(row), job.frozen);
            bool changed = false;
            for (int k = 0; k < users_; ++k) changed |= decide(job, k, i, reliable);
            if (reliable && job.correlation) add_product(job.correlation, row, std::conj(symbols_[0]));
            if (reliable && !job.frozen && job.training && has_training_) filter_->note_training();
            const bool is_check_due =
                reliable && !job.frozen &&
                filter_->adapt(window, symbols_.data(),
                               has_pilot_channel_ || (job.known && job.known[i] != Complex()));
            if (is_check_due || (reliable && (job.frozen || chip_check_)))
                for (int k = 0; k < users_; ++k) changed |= check(job, k, chip, is_check_due);
            if (job.traces) job.traces[i].cusum = detectors_.back().cusum();
            if (changed) return i + 1;
        }
        return job.count;
    }

    Quality quality(int user) const override {
        return {links_[user].measured().sinr(), detectors_[user].lock(), filter_->rank(user)};
    }
    std::int64_t faults() const override { return guard_.faults; }
    void set_forgetting_factor(double value) override { filter_->set_forgetting_factor(value); }
    void signatures(Complex* out) const override { filter_->signatures(out); }
    void whiten(Complex* vectors, int count) const override { filter_->whiten(vectors, count); }

    void weights(Complex* out) const override {
        filter_->weights(out);
        for (int k = 0; k < users_; ++k)
            for (int i = 0; i < taps_; ++i) *out++ *= guard_.gain() * std::conj(links_[k].rotation());
    }

private:
    JIORLS_INLINE void add_product(Complex* sums, Row row, Complex factor) const {
        float* __restrict parts = reinterpret_cast<float*>(sums);
        const float* __restrict re = row.re, * __restrict im = row.im();
        for (int tap = 0, taps = taps_; tap < taps; ++tap) {
            parts[2 * tap] += re[tap] * factor.real() - im[tap] * factor.imag();
            parts[2 * tap + 1] += re[tap] * factor.imag() + im[tap] * factor.real();
        }
    }

    // Fills outputs_, and returns whether the window can be learnt from.
    JIORLS_INLINE bool estimate(Window window, Guard::Verdict verdict, bool frozen) {
        if (verdict != Guard::kUnusable) {
            unusable_ = 0;
            if (has_pilot_channel_) {
                const Row data = windows_.data();
                data.assign(data, guard_.applied_gain());
                filter_->estimate({data.re, data.im()}, &data_output_, sinrs_.data());
            }
            filter_->estimate(window, outputs_.data(), sinrs_.data());
            float total = 0;
            for (const Complex value : outputs_) total += power(value);
            if (total + power(data_output_) < kDivergedPower) {
                if (verdict == Guard::kSuspect &&
                    guard_.observe(total / users_,
                                   !frozen && detectors_[0].lock() == Lock::kLost && filter_->can_restart()))
                    filter_->restart();
                return verdict == Guard::kGood;
            }
            filter_->reset();
            ++guard_.faults;
        } else {
            unusable_ = std::min(unusable_ + 1, kOutageWindows);
        }
        std::fill(outputs_.begin(), outputs_.end(), data_output_ = 0);
        return false;
    }

    // Puts out user k's symbol i, and returns whether its lock changed.
    JIORLS_INLINE bool decide(const Job& job, int k, std::ptrdiff_t i, bool reliable) {
        Link& link = links_[k];
        LockDetector& detector = detectors_[k];
        const Lock before = detector.lock();
        if (unusable_ >= kOutageWindows) {
            link.interrupt();
            detector.interrupt();
        }
        const std::ptrdiff_t at = k * job.count + i;
        const Complex known = job.known ? job.known[at] : Complex(), output = outputs_[k];
        float size = 1, sinr = sinrs_[k], data_sinr = sinr;
        if (std::isnan(sinr)) {  // A baseline predicts nothing, and its output shrinks with its SINR.
            const SinrEstimator& measured = has_pilot_channel_ ? pilot_ : link.measured();
            size = measured.size(), data_sinr = measured.precision(), sinr = data_sinr * size;
            if (has_pilot_channel_ && reliable) pilot_.add(output, link.reference());
        }
        Complex soft = has_pilot_channel_ ? data_output_ / size : output, llr;
        if (has_pilot_channel_) data_gain_.apply(soft, data_sinr = sinr, reliable);
        const Complex data = soft, symbol = link.receive(soft, llr, data_sinr, known, job.training, reliable);
        symbols_[k] = has_pilot_channel_ ? link.reference() : symbol;
        if (reliable)
            detector.observe(output * (1 / size),
                             has_pilot_channel_ || known != Complex() ? symbols_[k] : Complex(), sinr,
                             job.training);
        job.soft[at] = soft;
        if (job.llrs) job.llrs[at] = llr;
        if (job.traces) {
            const Complex mean = known != Complex() ? symbol : expected(data * (reliable ? data_sinr : 0));
            job.traces[i] = {output, symbols_[k], mean, reliable ? sinr / size : 0, 0};
        }
        return detector.lock() != before;
    }

    // Follows the check of user k's signature, and returns whether its lock changed.
    JIORLS_INLINE bool check(const Job& job, int k, std::ptrdiff_t chip, bool is_due) {
        LockDetector& detector = detectors_[k];
        const Lock before = detector.lock();
        // A frozen filter stays on the user that it was on.
        Match match = detector.is_foreign() ? Match::kPending : Match::kOwn;
        if (is_due) match = filter_->check_signature(k, before == Lock::kHeld);
        if (!job.frozen && chip_check_)
            match = chip_check_->follow(job.chips + job.first + chip, job.samples, guard_.gain(), symbols_[k],
                                        job.training && has_training_);
        detector.follow_check(match);
        if (match == Match::kForeign && !job.training) filter_->reject_signature(k);
        return detector.lock() != before;
    }

    // E[d | y], from `evidence` = SINR y.
    JIORLS_INLINE Complex expected(Complex evidence) const {
        const Vec means = tanh(Vec{evidence.real(), evidence.imag()} * (qpsk_ ? 2 * kHalfRoot : 2));
        return qpsk_ ? Complex(means[0], means[1]) * kHalfRoot : means[0];
    }

    const int users_, taps_, spreading_gain_;
    const bool qpsk_, has_training_, has_pilot_channel_;
    int unusable_ = 0;
    const Link new_link_;
    std::unique_ptr<Filter> filter_;
    const LockDetector new_detector_;
    std::vector<Link> links_;
    std::vector<LockDetector> detectors_;
    Windows windows_;
    Guard guard_;
    DataGain data_gain_;
    SinrEstimator pilot_;
    std::optional<ChipCheck> chip_check_;
    Complex data_output_;
    std::vector<float> sinrs_;
    std::vector<Complex> outputs_, symbols_;
};

}  // namespace

std::unique_ptr<Engine> make_engine(const Layout& layout, const Design& design) {
    return std::make_unique<SymbolLoop>(layout, design);
}

JIORLS_SIMD_END
