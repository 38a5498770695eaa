#include "frontend/acquisition_binding.h"
#include "frontend/tracker_binding.h"

namespace {

using namespace jiorls;

template <typename T>
constexpr Size kDoubles = sizeof(T) / sizeof(double);

void bound_remove_dc(const py::array& samples, Size first, Size last, const py::array& states, Size block,
                     Size memory, float largest_sample) {
    Complex* data = writable<Complex>(samples, "samples", {kAnySize, kAnySize});
    const Size rows = samples.shape(0), stride = samples.shape(1);
    auto* state = reinterpret_cast<DcState*>(writable<double>(states, "states", {rows, kDoubles<DcState>}));
    require(0 <= first && first <= last && last <= stride, "first and last must lie within samples");
    require(0 < block && block <= memory, "block must be from 1 to memory");
    for (Size row = 0; row < rows; ++row) {
        const double pending = state[row].pending, averaged = state[row].averaged;
        require(averaged >= 0 && averaged <= memory && pending == std::floor(pending) && pending >= 0 &&
                    pending <= first && pending < std::clamp<Size>(averaged, 1, block),
                "states must describe the samples before first");
    }
    const auto kernel = JIORLS_DISPATCH(remove_dc);
    py::gil_scoped_release release;
    for (Size row = 0; row < rows; ++row)
        kernel({block, memory, largest_sample}, state[row], data + row * stride + first, last - first);
}

void bound_resample(const py::array& chips, const py::array& samples, Size first, Size last,
                    const py::array& table, Size anchor, double start, double step, double phase,
                    double frequency, Size first_chip) {
    Resampling from = checked_source(samples, first, last, table);
    check_clock(anchor, std::abs(start) + std::abs(first_chip * step), step, phase, frequency);
    from.anchor += anchor;
    from.start = start, from.step = step, from.phase = phase, from.frequency = frequency;
    Complex* out = writable<Complex>(chips, "chips", {from.rows, kAnySize});
    const Size width = chips.shape(1);
    const auto kernel = JIORLS_DISPATCH(resample);
    py::gil_scoped_release release;
    kernel(from, first_chip, width, out, width);
}

Paths checked_paths(const py::array& gains, const py::array& samples, const py::array& replica,
                    Size spacing) {
    readable<Complex>(gains, "gains", {kAnySize, kAnySize, kAnySize});
    const Size blocks = gains.shape(0), rows = gains.shape(1), taps = gains.shape(2);
    readable<Complex>(samples, "samples", {rows, kAnySize});
    const Size count = samples.shape(1);
    require(blocks > 0 && count % (blocks * kPathBlockMultiple) == 0,
            "blocks must be multiples of 32 samples");
    require(taps > 0 && spacing > 0 && spacing <= 1 << 20,
            "there must be taps, from 1 to 2^20 samples apart");
    return {readable<Complex>(replica, "replica", {count + (taps - 1) * spacing}),
            rows,
            blocks,
            count / blocks,
            taps,
            spacing};
}

void bound_correlate_paths(const py::array& gains, const py::array& samples, const py::array& replica,
                           Size spacing) {
    const Paths paths = checked_paths(gains, samples, replica, spacing);
    Complex* out = writable<Complex>(gains, "gains", {kAnySize, kAnySize, kAnySize});
    const auto* in = static_cast<const Complex*>(samples.data());
    const auto kernel = JIORLS_DISPATCH(correlate_paths);
    py::gil_scoped_release release;
    kernel(paths, in, out);
}

void bound_add_paths(const py::array& gains, const py::array& samples, const py::array& replica,
                     Size spacing) {
    const Paths paths = checked_paths(gains, samples, replica, spacing);
    Complex* out = writable<Complex>(samples, "samples", {kAnySize, kAnySize});
    const auto* in = static_cast<const Complex*>(gains.data());
    const auto kernel = JIORLS_DISPATCH(add_paths);
    py::gil_scoped_release release;
    kernel(paths, in, out);
}

}  // namespace

PYBIND11_MODULE(_frontend, module) {
    module.doc() = "The loops of the front end; the headers in lib/frontend describe them.";
    module.def("remove_dc", &bound_remove_dc);
    module.def("resample", &bound_resample);
    module.def("correlate_paths", &bound_correlate_paths);
    module.def("add_paths", &bound_add_paths);
    bind_acquisition(module);
    bind_tracker(module);
}
