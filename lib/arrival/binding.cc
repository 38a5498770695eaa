#include <pybind11/pybind11.h>

#include "arrival/arrival.h"
#include "common/arrays.h"

namespace {

namespace py = pybind11;
using namespace jiorls;

PathLimits limits_of(const py::object& given) {
    const auto whole = [&](const char* name) { return given.attr(name).cast<Size>(); };
    const auto real = [&](const char* name) { return given.attr(name).cast<double>(); };
    return {whole("steps"),  whole("most_paths"),    whole("most_sweeps"), real("threshold"),
            real("weakest"), real("least_distinct"), real("loading"),      real("drift")};
}

py::tuple bound_fit_paths(const py::array& gains, const py::array& covariance, const py::array& rows,
                          const py::array& conjugates, const py::array& slopes, const py::array& norms,
                          const py::object& limits) {
    PathProblem problem{};
    problem.rows = readable<Sample>(rows, "rows", {kAnySize, kAnySize, kAnySize});
    problem.count = rows.shape(0);
    problem.antennas = rows.shape(1);
    problem.dimensions = rows.shape(2);
    problem.conjugates = readable<Sample>(conjugates, "conjugates", {problem.dimensions, kAnySize});
    problem.delays = conjugates.shape(1);
    problem.slopes = readable<Sample>(slopes, "slopes", {problem.delays, problem.dimensions});
    problem.norms = readable<float>(norms, "norms", {problem.delays});
    problem.limits = limits_of(limits);
    if (problem.count < 3 || rows.size() == 0 || problem.delays < 1 || problem.limits.steps < 1)
        throw py::value_error("there must be a row of noise, and a delay to try");
    Sample* gains_to = writable<Sample>(gains, "gains", {problem.antennas});
    Sample* covariance_to = writable<Sample>(covariance, "covariance", {problem.antennas, problem.antennas});
    const auto kernel = JIORLS_DISPATCH(fit_paths);
    PathResult result{};
    {
        py::gil_scoped_release release;
        kernel(&result, gains_to, covariance_to, problem);
    }
    return py::make_tuple(result.strongest, result.first, result.power);
}

}  // namespace

PYBIND11_MODULE(_arrival, module) {
    module.doc() = "The fit of a signal's paths; lib/arrival/arrival.h describes it.";
    module.def("fit_paths", &bound_fit_paths);
}
