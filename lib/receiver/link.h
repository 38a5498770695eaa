// One user's decisions, phase ambiguity, SINR and lock. Twin of receiver/link.py.
#pragma once

#include "receiver/engine.h"
#include "receiver/matrix.h"

JIORLS_SIMD_BEGIN

class Link {
public:
    Link(bool qpsk, bool differential) : qpsk_(qpsk), differential_(differential), previous_(decide(1)) {}

    Lock lock() const { return lock_; }
    Complex rotation() const { return rotation_; }
    float sinr() const { return signal_ * signal_ / std::max(power_ - signal_ * signal_, 1e-8f); }

    JIORLS_INLINE Complex decide(Complex soft) const {
        // Adding zero turns -0 into +0.
        if (!qpsk_) return std::copysign(1.0f, soft.real() + 0.0f);
        return {std::copysign(kHalfRoot, soft.real() + 0.0f), std::copysign(kHalfRoot, soft.imag() + 0.0f)};
    }

    // Turns the filter's `soft` into the user's, and returns the symbol that the filter should learn from.
    JIORLS_INLINE Complex receive(Complex& soft, Complex known, bool training, bool reliable) {
        const bool is_known = known != Complex();
        if (is_known && !training && reliable) follow_pilot(soft, known);
        const Complex coherent = soft * rotation_, decision = decide(coherent),
                      symbol = is_known ? known : decision;
        if (reliable) measure(coherent, symbol, training);
        soft = differential_ && !is_known ? coherent * std::conj(previous_) * decide(1) : coherent;
        previous_ = training ? known : decision;
        return symbol * std::conj(rotation_);
    }

    // The input has gone, and the statistics describe the past.
    void interrupt() {
        lock_ = Lock::kLost;
        count_ = 0;
        signal_ = power_ = size_ = square_ = 0;
    }

private:
    static constexpr float kHalfRoot = 0.70710678f, kClip = 3, kSlipEvidence = 1.25f;
    static constexpr float kGaussian = 0.6366f, kLosing = 0.69f;
    static constexpr int kMemory = 128, kPatience = 500;

    // A CUSUM test for each turn that the filter may have slipped by.
    void follow_pilot(Complex soft, Complex pilot) {
        const Complex match = soft * rotation_ * std::conj(pilot);
        agreement_ += ((decide(soft * rotation_) * std::conj(pilot)).real() - agreement_) / 32;
        const Complex turns[3] = {{-1, 0}, {0, 1}, {0, -1}};
        int best = 0;
        for (int i = 0; i < (qpsk_ ? 3 : 1); ++i) {
            const float gain =
                (match * turns[i] - match).real() / (2 * std::max(1.0f, std::sqrt(power(match))));
            slips_[i] = std::max(0.0f, slips_[i] + gain);
            if (slips_[i] > slips_[best]) best = i;
        }
        if (slips_[best] < kSlipEvidence) return;
        rotation_ *= turns[best];
        std::fill_n(slips_, 3, 0.0f);
    }

    JIORLS_INLINE void measure(Complex soft, Complex symbol, bool training) {
        // One wild output in a deep fade must not hide the constellation for long.
        const float re = std::min(std::max(soft.real(), -kClip), kClip),
                    im = std::min(std::max(soft.imag(), -kClip), kClip);
        // At first the filter improves quickly, so recent symbols weigh more than in a plain mean.
        const float rate = count_ < 4 * kMemory - 4 ? 4.0f / (4 + count_++) : 1.0f / kMemory;
        signal_ += rate * (re * symbol.real() + im * symbol.imag() - signal_);
        power_ += rate * (re * re + im * im - power_);
        size_ += rate * ((qpsk_ ? (std::abs(re) + std::abs(im)) * kHalfRoot : std::abs(re)) - size_);
        square_ += rate * (re * re + (qpsk_ ? im * im : 0) - square_);

        // size^2 / square is 1 for a clean constellation and 2 / pi for noise.
        if (count_ >= kMemory / 2 && size_ * size_ <= kLosing * square_) lock_ = Lock::kLost;
        if (lock_ == Lock::kHeld) return;
        // A filter left alone for long may settle on another user, which only known symbols can tell.
        adrift_ = training ? 0 : std::min(adrift_ + 1, kPatience);
        const float needed = kGaussian + 1.2f / std::sqrt(float(std::min(count_, 100)));
        if (size_ * size_ > needed * square_ && (adrift_ < kPatience || agreement_ > 0.6f)) {
            lock_ = Lock::kHeld;
            adrift_ = 0;
        }
    }

    bool qpsk_, differential_;
    Complex previous_, rotation_ = 1;
    Lock lock_ = Lock::kUnsure;
    int count_ = 0, adrift_ = 0;
    float signal_ = 0, power_ = 0, size_ = 0, square_ = 0, agreement_ = 0, slips_[3] = {};
};

JIORLS_SIMD_END
