// Fits a few paths to a correlation. python/jiorls/frontend/plain_arrival.py is the plain version.
#pragma once

#include <complex>
#include <cstddef>

#include "common/cpu.h"

namespace jiorls {

using Size = std::ptrdiff_t;
using Sample = std::complex<float>;

// The fields of `PathLimits` in plain_arrival.py, which gives their meanings.
struct PathLimits {
    Size steps;
    Size most_paths;
    Size most_sweeps;
    double threshold;
    double weakest;
    double least_distinct;
    double loading;
    double drift;
};

struct PathProblem {
    const Sample* rows;        // (count, antennas, dimensions): the sum, the ramp, and then noise
    const Sample* conjugates;  // (dimensions, delays)
    const Sample* slopes;      // (delays, dimensions)
    const float* norms;        // (delays)
    Size count;
    Size antennas;
    Size dimensions;
    Size delays;
    PathLimits limits;
};

struct PathResult {
    double strongest;  // in steps, at the first symbol
    double first;
    double power;  // 0 if the rows hold no signal, or are not finite
};

// Also fills (antennas) `gains` and the (antennas, antennas) `covariance`.
JIORLS_DECLARE(void fit_paths(PathResult* result, Sample* gains, Sample* covariance, PathProblem problem))

}  // namespace jiorls
