// The per-sample and per-symbol loops of the front end. None keeps state between calls.
#pragma once

#include <complex>
#include <cstddef>

#include "common/cpu.h"

namespace jiorls {

using Size = std::ptrdiff_t;
using Complex = std::complex<float>;

// Samples beyond this size, like NaN and Inf, are faults: their squares would overflow.
constexpr float kLargestSample = 1e15f;

struct Resampling {
    const Complex* samples;  // (rows, stride), of which the first `length` of each row exist
    Size rows, stride, length;
    const Complex* dc;   // (rows)
    const float* table;  // (phases + 1, taps, 2), each weight twice; taps is a multiple of 8
    Size phases, taps;
    double start, step;       // chip i is made of `taps` samples from the whole part of start + i * step on
    double phase, frequency;  // the carrier of sample k is phase + k * frequency, in turns
};

// Removes DC and carrier, then weights the samples by the row of the table that is nearest to each chip's
// fractional position. Faulty and absent samples count as silence. `chips` is (rows, count), and `means`
// (rows) gets what was left of the DC.
JIORLS_DECLARE(void resample(const Resampling& from, Complex* chips, Size count, Complex* means))

struct Following {
    const Complex* whitened;  // (count, size): the signal in white noise of unit variance
    const Complex* known;     // (count): the symbol sent, or 0 to decide it
    Complex* channel;         // (size), updated in place
    Size count, size;
    float channel_step, phase_step;
    float least_energy;  // a weaker channel is not scaled up, lest noise should look like symbols
    bool is_qpsk;
};

// Demodulates with a matched filter that follows the channel, and a phase-locked loop. `soft` is scaled to
// the constellation, and `reference` is each decision turned by the loop's phase. Returns how far the signal
// turned, in radians.
JIORLS_DECLARE(double follow(const Following& signal, Complex* soft, Complex* reference))

}  // namespace jiorls
