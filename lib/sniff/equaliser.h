// The equaliser, on the receiver's matrices. With JIORLS_REAL_NUMBERS it is widely linear.
#pragma once

#include "receiver/cholesky.h"
#include "sniff/planes.h"
#include "sniff/tuning.h"

JIORLS_SIMD_BEGIN

class LeastSquaresEqualiser final : public Equaliser {
public:
    explicit LeastSquaresEqualiser(const EqualiserDesign& design)
        : design_(design),
          size_((kIsReal ? 2 : 1) * design.antennas * design.taps),
          most_chips_(design.update_symbols * design.chips),
          rotation_(std::polar(1.0, 2 * M_PI * design.rotation)),
          raw_(span(most_chips_) + kInterpolatorTaps),
          carrier_(span(most_chips_)),
          outputs_(span(most_chips_)),
          rows_(design.antennas, Planes(span(most_chips_))),
          windows_(most_chips_, size_),
          covariance_(size_, size_),
          covariance_ahead_(size_, size_),
          cross_(1, size_),
          solution_(size_, 1),
          cholesky_(size_),
          weights_(design.antennas * design.taps),
          references_(most_chips_),
          alphabet_(design.chips * kMostSymbols),
          is_chip_(2 * most_chips_ + kLanes) {
        for (int chip = 0; chip < most_chips_; ++chip) is_chip_[2 * chip + 1] = 1;
    }

    void run(const EqualiserRun& job) override {
        const FlushDenormals flush;
        for (int symbol = 0; symbol < job.size; ++symbol)
            for (int chip = 0; chip < design_.chips; ++chip)
                alphabet_.assign(job.alphabet + symbol * design_.chips + chip, 1,
                                 chip * kMostSymbols + symbol);
        for (Size done = 0; done < job.count; done += design_.update_symbols)
            update(job, job.symbols + done, std::min<Size>(design_.update_symbols, job.count - done));
    }

private:
    static constexpr int kInterpolatorTaps = 4;

    // The samples of so many chips' windows, with one more on either side for the timing error.
    int span(int chips) const { return 2 * chips + design_.taps; }

    void update(const EqualiserRun& job, std::uint8_t* symbols, int count) {
        const int chips = count * design_.chips;
        const float keep = job.is_known ? 1 : kForgettingFactor;
        if (!job.is_known && updates_since_solution_ >= kSolutionUpdates) solve(covariance_);
        take_windows(job, 0, chips);
        add_gram(covariance_, keep, windows_);
        if (!job.is_known) {
            filter(2 * chips + 1);
            const float energy = output_energy(chips), expected = gain_.real() * chips;
            if (energy > kOnsetRatio * expected) null_onset(job, chips);
            const bool is_silent = energy < kSilenceRatio * expected;
            for (int k = 0; k < count; ++k) symbols[k] = is_silent ? 0 : decide(k * design_.chips, job.size);
            ++updates_since_solution_;
        }
        for (int k = 0; k < count; ++k)
            for (int chip = 0; chip < design_.chips; ++chip)
                references_[k * design_.chips + chip] =
                    std::conj(job.alphabet[symbols[k] * design_.chips + chip]);
        combine(cross_[0], cross_[0], keep, windows_, references_.data(), chips);
        weight_ = keep * weight_ + chips;
        state.signal_power = 0;
        for (int i = 0; i < size_; ++i) state.signal_power += power(cross_[0][i] / weight_);
        state.signal_power /= 2 * design_.antennas;
        state.position += 2 * chips * (1 + state.clock_error);
        state.phase += 2 * chips * (state.frequency + design_.rotation);
        if (!job.is_known) track(chips);
        state.phase -= std::floor(state.phase);
    }

    // New interference is learnt from the windows ahead, and so is nulled in the symbol where it begins.
    void null_onset(const EqualiserRun& job, int chips) {
        covariance_ahead_.assign(covariance_);
        for (int ahead = 0; ahead < kLookaheadUpdates; ++ahead) {
            take_windows(job, 2 * (chips + ahead * most_chips_), most_chips_);
            add_gram(covariance_ahead_, 1, windows_);
        }
        solve(covariance_ahead_);
        take_windows(job, 0, chips);
        filter(2 * chips + 1);
    }

    // Of the chips from `offset` samples after the position on.
    void take_windows(const EqualiserRun& job, int offset, int chips) {
        take_samples(job, offset, span(chips));
        form_windows(chips);
    }

    // Interpolates by a cubic, and removes the carrier.
    void take_samples(const EqualiserRun& job, int offset, int count) {
        const double start = state.position + offset - job.first - design_.taps / 2 - 1,
                     whole = std::floor(start);
        const float t = start - whole;
        const float cubic[kInterpolatorTaps] = {-t * (t - 1) * (t - 2) / 6, (t + 1) * (t - 1) * (t - 2) / 2,
                                                -(t + 1) * t * (t - 2) / 2, (t + 1) * t * (t - 1) / 6};
        make_carrier(offset, count);
        const Size first = Size(whole) - 1, wanted = count + kInterpolatorTaps - 1;
        const Size low = std::clamp<Size>(first, 0, job.length);
        const Size present = std::clamp<Size>(first + wanted, 0, job.length) - low;
        for (int j = 0; j < design_.antennas; ++j) {
            if (present < wanted) raw_.clear();
            if (present) raw_.assign(job.samples + j * job.length + low, present, low - first);
            for (int i = 0; i < count; i += kLanes) {
                CVec total{};
                for (int k = 0; k < kInterpolatorTaps; ++k) total = total + raw_.load(i + k) * cubic[k];
                rows_[j].store(i, add_product(CVec{}, total, carrier_.load(i)));
            }
        }
    }

    void make_carrier(int offset, int count) {
        const double frequency = state.frequency + design_.rotation;
        const auto turn = std::polar(1.0, -2 * M_PI * frequency);
        const Complex start(std::polar(1.0, -2 * M_PI * (state.phase + offset * frequency)));
        std::complex<double> turned = 1;
        CVec phasors;
        for (int lane = 0; lane < kLanes; ++lane, turned *= turn) {
            phasors.re[lane] = turned.real();
            phasors.im[lane] = turned.imag();
        }
        phasors = add_product(CVec{}, phasors, start);
        for (int i = 0; i < count; i += kLanes) {
            carrier_.store(i, phasors);
            phasors = add_product(CVec{}, phasors, Complex(turned));
        }
    }

    // A window holds each antenna's taps; real windows have all real parts, then all imaginary parts.
    void form_windows(int chips) {
        const int taps = design_.taps, imaginary = kIsReal ? size_ / 2 : windows_.stride();
        for (int j = 0; j < design_.antennas; ++j) {
            const float *re = rows_[j].re() + 1, *im = rows_[j].im() + 1;
            for (int tap = 0; tap < taps; tap += 4)
                for (int chip = 0; chip < chips; ++chip) {
                    float* window = windows_[chip].re + j * taps + tap;
                    std::memcpy(window, re + 2 * chip + tap, 4 * sizeof(float));
                    std::memcpy(window + imaginary, im + 2 * chip + tap, 4 * sizeof(float));
                }
        }
        for (int chip = chips; chip < most_chips_; ++chip) windows_[chip].clear();
    }

    void solve(const Matrix& covariance) {
        float level = kSilentPower;
        for (int i = 0; i < size_; ++i) level += covariance[i].re[i] / size_;
        const float loading = kSignalLoading * state.signal_power * weight_ + kRoundingLoading * level;
        cholesky_.factor(covariance, loading, 1 / level);
        for (int i = 0; i < size_; ++i) solution_[i].set(0, std::conj(cross_[0][i]) / level);
        cholesky_.whiten(solution_, solution_);
        cholesky_.finish_solving(solution_);
        const int count = weights_.size();
        gain_ = 0;
        for (int i = 0; i < count; ++i) {
            weights_[i] =
                kIsReal ? Complex(solution_[i].re[0], -solution_[count + i].re[0]) : solution_[i][0];
            const Complex path = kIsReal ? Complex(cross_[0].re[i], cross_[0].re[count + i]) : cross_[0][i];
            gain_ += weights_[i] * (path / weight_);
        }
        updates_since_solution_ = 0;
    }

    // Chip n is output 2 n + 1. A widely linear filter's estimate is the real part.
    void filter(int count) {
        for (int i = 0; i < count; i += 2 * kLanes) {
            CVec early{}, late{};
            for (int j = 0; j < design_.antennas; ++j)
                for (int tap = 0; tap < design_.taps; ++tap) {
                    const Complex weight = weights_[j * design_.taps + tap];
                    early = add_product(early, rows_[j].load(i + tap), weight);
                    late = add_product(late, rows_[j].load(i + kLanes + tap), weight);
                }
            outputs_.store(i, early);
            outputs_.store(i + kLanes, late);
        }
    }

    float output_energy(int chips) {
        const float *re = outputs_.re(), *im = outputs_.im();
        Vec total{};
        for (int i = 0; i < 2 * chips; i += kLanes) {
            const CVec output{load(re + i), kIsReal ? Vec{} : load(im + i)};
            total += power(output) * load(&is_chip_[2 * (most_chips_ - chips) + i]);
        }
        return sum(total);
    }

    int decide(int first_chip, int size) {
        float scores[kMostSymbols];
        const float *re = outputs_.re() + 2 * first_chip + 1, *im = outputs_.im() + 2 * first_chip + 1;
        for (int first = 0; first < size; first += kLanes) {
            Vec total{};
            for (int chip = 0; chip < design_.chips; ++chip) {
                const CVec candidates = alphabet_.load(chip * kMostSymbols + first);
                total += candidates.re * re[2 * chip] + candidates.im * im[2 * chip];
            }
            store(scores + first, total);
        }
        return std::max_element(scores, scores + size) - scores;
    }

    // Re(a b*), in the parts that the filter estimates.
    static float inner(Complex a, Complex b) {
        return a.real() * b.real() + (kIsReal ? 0 : a.imag() * b.imag());
    }

    void track(int chips) {
        const Complex turn = rotation_ / 2.0f;
        const float *re = outputs_.re(), *im = outputs_.im();
        Complex correlation = 0;
        float energy = 0, quadrature_energy = 0, delay_slope = 0, delay_curvature = 0;
        for (int chip = 0; chip < chips; ++chip) {
            const int i = 2 * chip + 1;
            const Complex output(re[i], im[i]);
            const Complex by_delay =
                Complex(re[i + 1], im[i + 1]) * turn - Complex(re[i - 1], im[i - 1]) * std::conj(turn);
            correlation += output * references_[chip];
            energy += inner(output, output);
            quadrature_energy += im[i] * im[i];
            delay_slope += inner(std::conj(references_[chip]) - output, by_delay);
            delay_curvature += inner(by_delay, by_delay);
        }
        if (!std::isfinite(energy + quadrature_energy + delay_slope + delay_curvature)) return;
        // A clean signal's loop is wide. Interference that only the real part is free of narrows it.
        const float gain = kPllGain * std::clamp(gain_.real(), kLeastPllShare, 1.0f) *
                           std::min(1.0f, kQuadratureLimit * chips / (quadrature_energy + kSilentPower));
        const double phase_error = std::arg(correlation * std::conj(gain_)) / (2 * M_PI);
        // A Gauss-Newton step on the squared error of the chips
        const float curvature = std::max(delay_curvature, correlation.real() / 2) + kSilentPower;
        const double delay_error =
            std::clamp(delay_slope / curvature, -kLargestDelayError, kLargestDelayError);
        const int samples = 2 * most_chips_;
        state.phase += gain * phase_error;
        state.frequency += kPllFrequencyShare * gain * gain * phase_error / samples;
        state.position += kDllDelayGain * delay_error;
        state.clock_error = std::clamp<double>(state.clock_error + kDllRateGain * delay_error / samples,
                                               -kLargestClockError, kLargestClockError);
        state.decided += chips;
        state.output_match += correlation.real();
        state.output_energy += energy;
    }

    const EqualiserDesign design_;
    const int size_, most_chips_;
    const Complex rotation_;  // from one sample to the next
    Planes raw_, carrier_, outputs_;
    std::vector<Planes> rows_;
    Matrix windows_, covariance_, covariance_ahead_;
    Matrix cross_;  // the sum of each window times its chip's conjugate
    Matrix solution_;
    Cholesky cholesky_;
    std::vector<Complex> weights_;
    std::vector<Complex> references_;  // the chips' conjugates
    Planes alphabet_;                  // (chips, kMostSymbols)
    Floats is_chip_;                   // 1 at the outputs that are chips
    Complex gain_ = 0;                 // from a chip to the output; its real part is also the output's power
    int updates_since_solution_ = kSolutionUpdates;
    float weight_ = 0;  // the chips that the sums stand for
};

inline std::unique_ptr<Equaliser> new_equaliser(const EqualiserDesign& design) {
    return std::unique_ptr<Equaliser>(new LeastSquaresEqualiser(design));
}

JIORLS_SIMD_END
