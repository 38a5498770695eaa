// What the parts of the module's binding share.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include "common/arrays.h"
#include "frontend/frontend.h"

namespace jiorls {

namespace py = pybind11;

inline void require(bool condition, const char* message) {
    if (!condition) throw py::value_error(message);
}

template <typename T>
std::vector<T> copied(const py::object& owner, const char* name, std::initializer_list<py::ssize_t> shape) {
    const py::array array = owner.attr(name);
    const T* values = readable<T>(array, name, shape);
    return {values, values + array.size()};
}

// The samples from `first` to `last` and the filter, without a clock. Positions count from the array's start.
inline Resampling checked_source(const py::array& samples, Size first, Size last, const py::array& table) {
    const Complex* data = readable<Complex>(samples, "samples", {kAnySize, kAnySize});
    const Size rows = samples.shape(0), stride = samples.shape(1);
    require(0 <= first && first <= last && last <= stride, "first and last must lie within samples");
    const float* weights = readable<float>(table, "table", {kAnySize, kAnySize, 2});
    const Size phases = table.shape(0) - 1, taps = table.shape(1);
    require(phases > 0 && phases <= 65536, "table must have from 2 to 65537 rows");
    require(taps > 0 && taps <= 1 << 22 && taps % 8 == 0, "table must have a multiple of 8 taps, up to 2^22");
    return {data + first, rows, stride, last - first, weights, phases, taps, -first, 0, 0, 0, 0};
}

inline void check_clock(Size anchor, double start, double step, double phase, double frequency) {
    require(step >= 1.0 / (1 << 20) && step <= 1 << 20, "step must be from 2^-20 to 2^20");
    require(std::abs(start) < 1e15 && std::abs(double(anchor)) < 1e17 && std::abs(phase) < 1e15 &&
                std::abs(frequency) < 1e3,
            "positions, phase and frequency must be finite");
}

}  // namespace jiorls
