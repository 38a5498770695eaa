#include <pybind11/pybind11.h>

#include <cmath>

#include "common/arrays.h"
#include "frontend/frontend.h"

namespace {

namespace py = pybind11;
using namespace jiorls;

void require(bool condition, const char* message) {
    if (!condition) throw py::value_error(message);
}

void bound_resample(const py::array& chips, const py::array& means, const py::array& samples, Size first,
                    Size last, const py::array& dc, const py::array& table, double start, double step,
                    double phase, double frequency) {
    const Complex* data = readable<Complex>(samples, "samples", {kAnySize, kAnySize});
    const Size rows = samples.shape(0), stride = samples.shape(1);
    require(0 <= first && first <= last && last <= stride, "first and last must lie within samples");
    const Complex* offsets = readable<Complex>(dc, "dc", {rows});
    const float* weights = readable<float>(table, "table", {kAnySize, kAnySize, 2});
    const Size phases = table.shape(0) - 1, taps = table.shape(1);
    require(phases > 0 && phases <= 65536, "table must have from 2 to 65537 rows");
    require(taps > 0 && taps <= 1 << 22 && taps % 8 == 0, "table must have a multiple of 8 taps, up to 2^22");
    require(step >= 0.25 && step <= 1 << 20, "step must be from 0.25 to 2^20");
    require(std::abs(start) < 1e15 && std::abs(phase) < 1e15 && std::abs(frequency) < 1e3,
            "start, phase and frequency must be finite");
    Complex* out = writable<Complex>(chips, "chips", {rows, kAnySize});
    Complex* out_means = writable<Complex>(means, "means", {rows});
    const Size count = chips.shape(1);
    const Resampling from{data + first, rows, stride, last - first, offsets, weights,
                          phases,       taps, start,  step,         phase,   frequency};
    const auto kernel = JIORLS_DISPATCH(resample);
    py::gil_scoped_release release;
    kernel(from, out, count, out_means);
}

double bound_follow(const py::array& soft, const py::array& reference, const py::array& channel,
                    const py::array& whitened, const py::array& known, float channel_step, float phase_step,
                    float least_energy, bool is_qpsk) {
    const Complex* data = readable<Complex>(whitened, "whitened", {kAnySize, kAnySize});
    const Size count = whitened.shape(0), size = whitened.shape(1);
    require(size > 0 && size <= 1 << 20, "whitened must have from 1 to 2^20 columns");
    const Following signal{data,
                           readable<Complex>(known, "known", {count}),
                           writable<Complex>(channel, "channel", {size}),
                           count,
                           size,
                           channel_step,
                           phase_step,
                           least_energy,
                           is_qpsk};
    Complex* out_soft = writable<Complex>(soft, "soft", {count});
    Complex* out_reference = writable<Complex>(reference, "reference", {count});
    const auto kernel = JIORLS_DISPATCH(follow);
    py::gil_scoped_release release;
    return kernel(signal, out_soft, out_reference);
}

}  // namespace

PYBIND11_MODULE(_frontend, module) {
    module.doc() = "The loops of the front end; lib/frontend/frontend.h describes them.";
    module.def("resample", &bound_resample);
    module.def("follow", &bound_follow);
}
