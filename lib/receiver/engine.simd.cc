#include "receiver/engine.h"

#include "receiver/guard.h"
#include "receiver/link.h"
#include "receiver/windows.h"

JIORLS_SIMD_BEGIN

namespace {

constexpr int kOutage = 32;       // unusable windows in a row that end the lock
constexpr float kAbsurd = 1e12f;  // an output power that only a broken filter gives

class SymbolLoop : public Engine {
public:
    SymbolLoop(const Layout& layout, const Design& design)
        : users_(design.users),
          taps_(design.taps()),
          spreading_gain_(layout.spreading_gain),
          new_link_(design.qpsk, layout.differential),
          links_(users_, new_link_),
          windows_(layout, design),
          guard_(taps_),
          filter_(design.algorithm == "jio" ? make_jio(design) : make_peer(design)),
          soft_(users_),
          symbols_(users_) {}

    void reset() override {
        filter_->reset();
        guard_.reset();
        std::fill(links_.begin(), links_.end(), new_link_);
        unusable_ = 0;
    }

    std::ptrdiff_t run(const Job& job) override {
        const FlushDenormals flush;
        for (std::ptrdiff_t i = 0; i < job.count; ++i) {
            const Row row = windows_.gather(job.chips + job.first + i * spreading_gain_, job.samples);
            const Window window{row.re, row.im()};
            const bool reliable = estimate(window, guard_.admit(row));
            bool changed = false;
            for (int k = 0; k < users_; ++k) {
                Link& link = links_[k];
                const Lock before = link.lock();
                if (unusable_ >= kOutage) link.interrupt();
                const Complex known = job.known ? job.known[k * job.count + i] : Complex();
                Complex soft = soft_[k];
                symbols_[k] = link.receive(soft, known, job.training, reliable);
                job.soft[k * job.count + i] = soft;
                changed |= link.lock() != before;
            }
            if (reliable && !job.frozen)
                filter_->adapt(window, symbols_.data(), job.known && job.known[i] != Complex());
            if (changed) return i + 1;
        }
        return job.count;
    }

    Quality quality(int user) const override {
        return {links_[user].sinr(), links_[user].lock(), filter_->rank(user)};
    }
    std::int64_t faults() const override { return guard_.faults; }
    void set_forgetting_factor(double value) override { filter_->set_forgetting_factor(value); }

    void weights(Complex* out) const override {
        filter_->weights(out);
        for (int k = 0; k < users_; ++k)
            for (int i = 0; i < taps_; ++i) *out++ *= guard_.gain() * std::conj(links_[k].rotation());
    }

private:
    // Fills soft_, and returns whether the window can be learnt from.
    JIORLS_INLINE bool estimate(Window window, Guard::Verdict verdict) {
        if (verdict != Guard::kUnusable) {
            unusable_ = 0;
            filter_->estimate(window, soft_.data());
            float total = 0;
            for (const Complex value : soft_) total += power(value);
            if (total < kAbsurd) {
                if (verdict == Guard::kSuspect) guard_.observe(total / users_);
                return verdict == Guard::kGood;
            }
            filter_->reset();
            ++guard_.faults;
        } else {
            unusable_ = std::min(unusable_ + 1, kOutage);
        }
        std::fill(soft_.begin(), soft_.end(), 0);
        return false;
    }

    const int users_, taps_, spreading_gain_;
    int unusable_ = 0;
    const Link new_link_;
    std::vector<Link> links_;
    Windows windows_;
    Guard guard_;
    std::unique_ptr<Filter> filter_;
    std::vector<Complex> soft_, symbols_;
};

}  // namespace

std::unique_ptr<Engine> make_engine(const Layout& layout, const Design& design) {
    return std::make_unique<SymbolLoop>(layout, design);
}

JIORLS_SIMD_END
