#include "frontend/tracker.h"

#include "frontend/dll.h"
#include "frontend/pll.h"

JIORLS_SIMD_BEGIN

namespace {

// Returns the chips' energy.
float turn(Complex* chips, Size count, Complex by) {
    auto* parts = reinterpret_cast<float*>(chips);
    Vec signs, squares{};
    for (int lane = 0; lane < kLanes; ++lane) signs[lane] = lane % 2 ? 1 : -1;
    Size i = 0;
    for (; 2 * i + kLanes <= 2 * count; i += kLanes / 2) {
        const Vec value = load(parts + 2 * i);
        store(parts + 2 * i, value * by.real() + swapped_parts(value) * (signs * by.imag()));
        squares += value * value;
    }
    float total = sum(squares);
    for (; i < count; ++i) total += power(chips[i] *= by);
    return total;
}

class Loops : public Tracker {
public:
    Loops(const TrackerDesign& design, const EngineHandle& engine, const TrackerStart& start)
        : design_(design),
          engine_(engine),
          n_(engine.spreading_gain),
          overlap_(design.delays - 1),
          clock_(start.clock.after(overlap_)),
          pll_(engine.taps, start.measured_symbols),
          dll_(design_, engine_, start) {}

    Size run(const TrackerJob& job) override {
        const FlushDenormals flush;
        Resampling source = job.source;
        source.anchor += clock_.sample;
        source.start += clock_.fraction;
        source.step = clock_.step, source.phase = clock_.phase, source.frequency = clock_.frequency;
        const Size stride = job.symbols.samples;
        if (kept_.empty()) resample(source, -overlap_, overlap_, job.chips, stride);
        for (std::size_t j = 0; j < kept_.size() / overlap_; ++j)
            std::copy_n(&kept_[j * overlap_], overlap_, job.chips + j * stride);

        Size done = 0;
        for (bool has_news = false; done < job.symbols.count && !has_news;) {
            // Chips are made in runs that stay in the cache, and that waste little when the loop stops early.
            const Size end = std::min(job.symbols.count, done + std::max(kRunChips / n_, 1));
            resample(source, Size(in_block_) * n_, (end - done) * n_, job.chips + overlap_ + done * n_,
                     stride);
            while (done < end && !has_news) {
                const int count = std::min<Size>(
                    {end - done, kPllStep - in_step_, design_.group - in_block_ % design_.group});
                demodulate(job, done, count);
                done += count;
                if (in_step_ == kPllStep)
                    has_news = end_step(job.records[done - 1].cusum, job.symbols.training);
            }
        }
        kept_.resize(engine_.antennas * overlap_);
        for (int j = 0; j < engine_.antennas; ++j)
            std::copy_n(job.chips + j * stride + done * n_, overlap_, &kept_[j * overlap_]);
        if (in_block_ == dll_.block()) end_block();
        return done;
    }

    void move(double chips) override { dll_.move(chips); }
    Clock clock() const override { return clock_.after(double(in_block_) * n_ - overlap_); }
    int left_in_block() const override { return dll_.block() - in_block_; }
    int blocks() const override { return blocks_; }
    Lock lock() const override { return lock_; }
    Size disturbances() const override { return disturbances_; }
    double rate() const override { return dll_.rate(); }
    const std::vector<double>& profile() const override { return dll_.profile(); }

private:
    static constexpr int kRunChips = 4096;

    // Symbols of one step of the PLL and one group of the DLL.
    void demodulate(const TrackerJob& whole, Size first, int count) {
        SymbolRecord* records = whole.records + first;
        for (int i = 0; i < count; ++i) {
            records[i].carrier = pll_.carrier(in_step_ + i);
            // A symbol's new chips are the last N of its window.
            for (int j = 0; j < engine_.antennas; ++j)
                input_power_ += turn(whole.chips + j * whole.symbols.samples + overlap_ + (first + i) * n_,
                                     n_, std::conj(records[i].carrier));
        }
        Trace traces[kPllStep];
        for (Size i = 0; i < count;) {
            Job job = whole.symbols;
            job.count = count - i;
            job.first = (first + i) * n_;
            job.code_phase += job.first;
            job.soft += first + i;
            job.llrs += first + i;
            if (job.known) job.known += first + i;
            job.traces = traces + i;
            job.correlation = dll_.sum_for(in_block_);
            i += engine_.engine->run(job);
        }
        for (int i = 0; i < count; ++i) {
            const Trace& trace = traces[i];
            records[i] = {trace.mean, records[i].carrier, trace.sinr, trace.cusum};
            pll_.observe(trace);
            error_power_ += power(trace.output - trace.symbol);
            doubt_ += trace.cusum;
        }
        in_step_ += count;
        in_block_ += count;
    }

    // Returns whether the lock changed, or a disturbance was counted.
    bool end_step(float cusum, bool training) {
        in_step_ = 0;
        pll_.correct(*engine_.engine, training ? 0 : cusum);
        // The lock changes only where the statistic reaches an end of its range, and asking costs time.
        const bool is_steady = lock_ == Lock::kHeld && cusum < kLockThreshold / 2;
        const Lock before = std::exchange(lock_, is_steady ? lock_ : engine_.engine->quality(0).lock);
        const bool has_error_risen = error_rise_.observe(std::exchange(error_power_, 0));
        const bool has_input_risen = input_rise_.observe(std::exchange(input_power_, 0));
        if (!has_error_risen && !has_input_risen) return lock_ != before;
        ++disturbances_;
        dll_.cut_short(in_block_);
        return true;
    }

    void end_block() {
        const double frequency = pll_.hand_over_frequency();
        const double presence = 1 - std::exchange(doubt_, 0) / in_block_ / kLockThreshold;
        const double rate = dll_.update(presence * presence, std::abs(frequency) > kMostHandedOver);
        clock_ = clock_.after(double(std::exchange(in_block_, 0)) * n_);
        // A clock that is not a number would send the resampler anywhere.
        if (std::isfinite(rate))
            clock_.step =
                design_.samples_per_chip * (1 + std::clamp<double>(rate, -kWildestRate, kWildestRate));
        if (std::isfinite(frequency)) clock_.frequency += frequency / n_ / clock_.step;
        ++blocks_;
    }

    const TrackerDesign design_;
    const EngineHandle engine_;
    const int n_, overlap_;
    Clock clock_;  // at the first chip that the block adds to the windows before it
    Pll pll_;
    Dll dll_;
    RiseDetector error_rise_, input_rise_;
    std::vector<Complex> kept_;  // the chips that the next window shares with the last
    int in_step_ = 0, in_block_ = 0, blocks_ = 0;
    double error_power_ = 0, input_power_ = 0, doubt_ = 0;
    Lock lock_ = Lock::kUnsure;
    Size disturbances_ = 0;
};

}  // namespace

std::unique_ptr<Tracker> make_tracker(const TrackerDesign& design, const EngineHandle& engine,
                                      const TrackerStart& start) {
    return std::make_unique<Loops>(design, engine, start);
}

JIORLS_SIMD_END
