// The per-sample loops of the front end. frontend/plain.py has their NumPy twins.
#pragma once

#include <cstddef>
#include <cstdint>

#include "frontend/tuning.h"
#include "receiver/engine.h"

namespace jiorls {

using Size = std::ptrdiff_t;

// One antenna's running DC estimate. It is renewed after 1, 2, 4... samples, and then after each `block`.
struct DcState {
    double re, im;
    double averaged, pending;  // samples in the estimate, and samples since it was renewed
};

struct DcRemoval {
    Size block, memory;
    float largest_sample;  // Larger ones are faults, like NaN and Inf, and become zero.
};

// Works in place on `count` new samples, before which the `pending` ones must still lie.
JIORLS_DECLARE(void remove_dc(const DcRemoval& how, DcState& state, Complex* samples, Size count))

struct Resampling {
    const Complex* samples;  // (rows, stride), of which the first `length` of each row exist
    Size rows, stride, length;
    const float* table;  // (phases + 1, taps, 2), each weight twice; taps is a multiple of 8
    Size phases, taps;
    Size anchor;              // the sample from which positions and phases are counted
    double start, step;       // chip i is made of `taps` samples from the whole part of start + i * step on
    double phase, frequency;  // the carrier of sample k is phase + k * frequency, in turns
};

// Removes the carrier, then weights the samples by the row of the table that is nearest to each chip's
// fractional position. Absent samples count as silence. A chip's value does not depend on `first` or `count`.
JIORLS_DECLARE(void resample(const Resampling& from, Size first, Size count, Complex* chips,
                             Size chip_stride))

// Tap k of sample t is replica[t + (taps - 1 - k) * spacing]. Gains are (blocks, rows, taps), and samples are
// (rows, blocks * block).
struct Paths {
    const Complex* replica;
    Size rows, blocks, block, taps, spacing;
};

// For each block, the sum of each sample times the conjugate of each tap.
JIORLS_DECLARE(void correlate_paths(const Paths& paths, const Complex* samples, Complex* gains))
// Adds the taps, weighted by each block's gains.
JIORLS_DECLARE(void add_paths(const Paths& paths, const Complex* gains, Complex* samples))

}  // namespace jiorls
