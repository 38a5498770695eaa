// The Python side of acquisition.h, with every size checked that the kernel indexes by.
#pragma once

#include "frontend/acquisition.h"
#include "frontend/binding.h"
#include "frontend/tuning.h"

namespace jiorls {

constexpr Size kMostValues = Size(1) << 28;  // in one array, so that an int can count them

inline py::array_t<Complex> bound_whitening_taps(const py::array& chips, int order) {
    const Complex* data = readable<Complex>(chips, "chips", {kAnySize, kAnySize});
    const Size antennas = chips.shape(0), length = chips.shape(1);
    require(antennas > 0 && antennas <= 256 && chips.size() < kMostValues, "chips must have 1 to 256 rows");
    require(order >= 0 && order <= 32 && order < length, "order must be from 0 to 32, and under the length");
    py::array_t<Complex> taps({antennas, antennas, Size(order + 1)});
    Complex* out = taps.mutable_data();
    const auto kernel = JIORLS_DISPATCH(whitening_taps);
    {
        const py::gil_scoped_release release;
        kernel(data, antennas, length, order, out);
    }
    return taps;
}

inline double bound_training_evidence(const py::array& soft, const py::array& training, int order) {
    const Complex* values = readable<Complex>(soft, "soft", {kAnySize});
    const Complex* symbols = readable<Complex>(training, "training", {soft.size()});
    require(soft.size() > 0 && soft.size() < kMostValues, "soft must not be empty");
    return JIORLS_DISPATCH(training_evidence)(values, symbols, soft.size(), order == 4);
}

inline py::array_t<double> bound_steady_energies(const py::array& responses, const py::array& places) {
    Alignments job{
        readable<Complex>(responses, "responses", {kAnySize, kAnySize, kAnySize}), nullptr, 0, 0, 0, 0};
    require(responses.size() > 0 && responses.size() < kMostValues && places.size() < kMostValues,
            "responses must not be empty");
    job.parts = responses.shape(0), job.grid = responses.shape(1), job.antennas = responses.shape(2);
    job.places = readable<double>(places, "places", {kAnySize, job.parts});
    job.hypotheses = places.shape(0);
    for (Size i = 0; i < places.size(); ++i) require(std::abs(job.places[i]) < 1e9, "places must be finite");
    py::array_t<double> energies(job.hypotheses);
    JIORLS_DISPATCH(steady_energies)(job, energies.mutable_data());
    return energies;
}

class CheckedPreambleCorrelator {
public:
    explicit CheckedPreambleCorrelator(const py::object& given) {
        PreambleDesign& d = design_;
        d.antennas = given.attr("antennas").cast<int>();
        d.block = given.attr("block").cast<int>();
        d.order = given.attr("order").cast<int>();
        d.lags = given.attr("lags").cast<int>();
        d.qpsk = given.attr("symmetry").cast<int>() == 4;
        d.whitens_symbols = given.attr("whitens_symbols").cast<bool>();
        d.code = copied<Complex>(given, "code", {kAnySize});
        d.training = copied<Complex>(given, "training", {kAnySize});
        d.centres = copied<float>(given, "centres", {kAnySize});
        d.band_reach = given.attr("band_reach").cast<float>();
        d.threshold = given.attr("threshold").cast<float>();
        const int length = d.training.size();
        require(d.antennas > 0 && d.antennas <= 256 && !d.code.empty() && d.code.size() <= 1 << 16 &&
                    d.order >= 0 && d.order <= 32,
                "antennas, code or order is out of range");
        require(d.block > 0 && d.block <= 256 && d.block % kPeakSpan == 0,
                "block must be whole spans, up to 256");
        require(d.lags > 0 && d.lags <= kMostLags && length > d.lags + 1 && length <= kLongestPreamble,
                "training must be longer than the lags, and at most 256");
        require(d.band_reach >= 0 && d.band_reach <= 0.5, "band_reach must be from 0 to 0.5");
        correlator_ = JIORLS_DISPATCH(make_preamble_correlator)(d);
    }

    std::vector<std::pair<Size, float>> push(const py::array& chips) {
        const Complex* data = readable<Complex>(chips, "chips", {design_.antennas, kAnySize});
        const Size length = chips.shape(1), block = design_.block * design_.code.size();
        require(length > design_.order && (length - design_.order) % block == 0,
                "chips must be whole blocks, after as many as the order");
        std::vector<std::pair<Size, float>> found;
        const py::gil_scoped_release release;
        for (Size first = 0; first + block <= length - design_.order; first += block)
            correlator_->push(data + first, length, found);
        return found;
    }

private:
    PreambleDesign design_;
    std::unique_ptr<PreambleCorrelator> correlator_;
};

class CheckedSignatureSolver {
public:
    CheckedSignatureSolver(const py::array& vectors, const py::array& reference, const py::array& shifts) {
        SignatureProblem& p = problem_;
        p.vectors = readable<Complex>(vectors, "vectors", {kAnySize, kAnySize, kAnySize});
        p.reference = readable<Complex>(reference, "reference", {vectors.shape(0)});
        p.shifts = readable<Complex>(shifts, "shifts", {vectors.shape(2), kAnySize});
        require(vectors.shape(0) > 2 && vectors.size() > 0 && shifts.size() > 0 &&
                    vectors.size() < kMostValues && vectors.shape(1) * vectors.shape(2) <= 4096 &&
                    shifts.shape(1) <= shifts.shape(0),
                "there must be 3 vectors or more, of 1 to 4096 values, and no more shifts than dimensions");
        p.count = vectors.shape(0), p.antennas = vectors.shape(1), p.size = vectors.shape(2);
        p.width = shifts.shape(1);
        const auto make = JIORLS_DISPATCH(make_signature_solver);
        const py::gil_scoped_release release;
        solver = make(p);
    }

    py::array_t<Complex> paths() {
        return filled({problem_.antennas, problem_.width}, &SignatureSolver::paths);
    }
    py::array_t<Complex> weights() {
        return filled({problem_.antennas * problem_.size}, &SignatureSolver::weights);
    }
    py::array_t<Complex> part_paths() {
        return filled({solver->parts(), problem_.antennas, problem_.width}, &SignatureSolver::part_paths);
    }

    const std::vector<int>& checked(const std::vector<int>& delays) const {
        require(!delays.empty(), "delays must not be empty");
        for (const int delay : delays)
            require(delay >= 0 && delay < problem_.width, "delays must be of the shifts");
        return delays;
    }

    std::unique_ptr<SignatureSolver> solver;

private:
    py::array_t<Complex> filled(const std::vector<int>& shape, void (SignatureSolver::*fill)(Complex*)) {
        py::array_t<Complex> result(shape);
        (*solver.*fill)(result.mutable_data());
        return result;
    }

    SignatureProblem problem_;
};

inline void bind_acquisition(py::module_& module) {
    module.def("whitening_taps", &bound_whitening_taps);
    module.def("training_evidence", &bound_training_evidence);
    module.def("steady_energies", &bound_steady_energies);
    py::class_<CheckedPreambleCorrelator>(module, "PreambleCorrelator")
        .def(py::init<const py::object&>())
        .def("push", &CheckedPreambleCorrelator::push);
    using Self = CheckedSignatureSolver;
    using Delays = const std::vector<int>&;
    py::class_<Self>(module, "SignatureSolver")
        .def(py::init<const py::array&, const py::array&, const py::array&>())
        .def_property_readonly("noise", [](Self& self) { return self.solver->noise(); })
        .def_property_readonly("floor", [](Self& self) { return self.solver->floor(); })
        .def("paths", &Self::paths)
        .def("weights", &Self::weights)
        .def("part_paths", &Self::part_paths)
        .def("sinr", [](Self& self, Delays delays) { return self.solver->sinr(self.checked(delays)); })
        .def("statistic",
             [](Self& self, Delays delays) { return self.solver->statistic(self.checked(delays)); })
        .def("misfit", [](Self& self, Delays delays, float floor_share) {
            return self.solver->misfit(self.checked(delays), floor_share);
        });
}

}  // namespace jiorls
