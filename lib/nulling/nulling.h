// The two loops of the cleaner that run for each sample.
//
// `samples` is (antennas, count + taps - 1), and snapshot t is samples[:, t : t + taps], row after row.
#pragma once

#include <complex>
#include <cstddef>

#include "common/cpu.h"

namespace jiorls {

using Size = std::ptrdiff_t;
using Sample = std::complex<float>;

struct Snapshots {
    const Sample* samples;
    Size antennas;
    Size taps;
    Size count;
};

// out = the sum of each snapshot times its conjugate transpose.
JIORLS_DECLARE(void covariance(std::complex<double>* out, Snapshots snapshots))

// out[t] = snapshot t times weights that move in a straight line from `first` at 0 to `last` at `count`.
JIORLS_DECLARE(void crossfade(Sample* out, Snapshots snapshots, const Sample* first, const Sample* last))

}  // namespace jiorls
