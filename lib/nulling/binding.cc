#include <pybind11/pybind11.h>

#include "common/arrays.h"
#include "nulling/nulling.h"

namespace {

namespace py = pybind11;
using namespace jiorls;

Snapshots snapshots_of(const py::array& samples, Size taps) {
    const Sample* data = readable<Sample>(samples, "samples", {kAnySize, kAnySize});
    if (taps < 1 || taps > samples.shape(1)) throw py::value_error("samples must hold a whole snapshot");
    return {data, samples.shape(0), taps, samples.shape(1) - taps + 1};
}

void bound_covariance(const py::array& out, const py::array& samples, Size taps) {
    const Snapshots snapshots = snapshots_of(samples, taps);
    const Size size = snapshots.antennas * taps;
    auto* to = writable<std::complex<double>>(out, "out", {size, size});
    const auto kernel = JIORLS_DISPATCH(covariance);
    py::gil_scoped_release release;
    kernel(to, snapshots);
}

void bound_crossfade(const py::array& out, const py::array& samples, const py::array& first,
                     const py::array& last) {
    const Sample* from = readable<Sample>(first, "first", {kAnySize, kAnySize});
    const Snapshots snapshots = snapshots_of(samples, first.shape(1));
    if (first.shape(0) != snapshots.antennas) throw py::value_error("first must have a row for each antenna");
    const Sample* towards = readable<Sample>(last, "last", {snapshots.antennas, snapshots.taps});
    Sample* to = writable<Sample>(out, "out", {snapshots.count});
    const auto kernel = JIORLS_DISPATCH(crossfade);
    py::gil_scoped_release release;
    kernel(to, snapshots, from, towards);
}

}  // namespace

PYBIND11_MODULE(_nulling, module) {
    module.doc() = "The loops of the cleaner; lib/nulling/nulling.h describes them.";
    module.def("covariance", &bound_covariance);
    module.def("crossfade", &bound_crossfade);
}
