#include <pybind11/pybind11.h>

#include <algorithm>
#include <cmath>

#include "common/arrays.h"
#include "sniff/sniff.h"
#include "sniff/tuning.h"

namespace {

namespace py = pybind11;
using namespace jiorls;

void require(bool condition, const char* message) {
    if (!condition) throw py::value_error(message);
}

void bound_whiten(const py::array& out, const py::array& samples, Size block, float shoulder) {
    Complex* to = writable<Complex>(out, "out", {kAnySize, kAnySize});
    const Size antennas = out.shape(0), count = out.shape(1);
    const Complex* from = readable<Complex>(samples, "samples", {antennas, count + kPredictionOrder + 2});
    require(block > 0 && block <= count && block % kBlockMultiple == 0 && count % block == 0,
            "block must be a multiple of 16 that divides the output");
    const auto kernel = JIORLS_DISPATCH(whiten);
    py::gil_scoped_release release;
    kernel({from, antennas, count, block, shoulder}, to);
}

void bound_score_preambles(const py::array& scores, const py::array& samples, const py::array& symbol,
                           double carrier_step, Size symbols, Size near_tap, Size far_tap, float knee,
                           float least_coherence) {
    float* to = writable<float>(scores, "scores", {kAnySize});
    const Complex* from = readable<Complex>(samples, "samples", {kAnySize, kAnySize});
    const Complex* chips = readable<Complex>(symbol, "symbol", {kAnySize});
    const PreambleSearch job{
        from,         samples.shape(0), samples.shape(1), scores.shape(0), chips, symbol.shape(0),
        carrier_step, symbols,          near_tap,         far_tap,         knee,  least_coherence};
    require(2 * job.chips >= kBlockMultiple, "symbol must have at least 8 chips");
    require(0 <= near_tap && near_tap <= far_tap && symbols <= 4096 && symbols > 1 && far_tap < symbols - 1,
            "the scrambler's taps must be in order, and lie within the symbols");
    require(job.stride >= job.count + symbols * 2 * job.chips, "samples must cover the last start's symbols");
    const auto kernel = JIORLS_DISPATCH(score_preambles);
    py::gil_scoped_release release;
    kernel(job, to);
}

struct BoundEqualiser {
    BoundEqualiser(int antennas, int taps, int chips, int update_symbols, double rotation, bool widely_linear,
                   double frequency)
        : design{antennas, taps, chips, update_symbols, rotation} {
        require(0 < antennas && antennas <= 64, "antennas must be from 1 to 64");
        require(0 < taps && taps <= 64 && taps % 4 == 0, "taps must be a multiple of 4, up to 64");
        require(0 < chips && chips <= 256 && 0 < update_symbols && update_symbols <= 256,
                "chips and update_symbols must be from 1 to 256");
        require(std::abs(rotation) <= 1 && std::abs(frequency) <= 1,
                "rotation and frequency must be within 1");
        equaliser = widely_linear ? JIORLS_DISPATCH(make_widely_linear_equaliser)(design)
                                  : JIORLS_DISPATCH(make_linear_equaliser)(design);
        equaliser->state.frequency = frequency;
    }

    void run(const py::array& symbols, const py::array& samples, double first, const py::array& alphabet,
             bool is_known) {
        auto* indices = writable<std::uint8_t>(symbols, "symbols", {kAnySize});
        const Complex* from = readable<Complex>(samples, "samples", {design.antennas, kAnySize});
        const Complex* chips = readable<Complex>(alphabet, "alphabet", {kAnySize, design.chips});
        const Size count = symbols.shape(0), size = alphabet.shape(0), length = samples.shape(1);
        require(0 < size && size <= kMostSymbols, "the alphabet must have from 1 to 16 symbols");
        require(std::abs(first) < 1e15, "first must be finite");
        require(!is_known || !count || *std::max_element(indices, indices + count) < size,
                "known symbols must be in the alphabet");
        py::gil_scoped_release release;
        equaliser->run({from, length, first, chips, int(size), indices, count, is_known});
    }

    const EqualiserDesign design;
    std::unique_ptr<Equaliser> equaliser;
};

template <double EqualiserState::*kField>
double field(const BoundEqualiser& bound) {
    return bound.equaliser->state.*kField;
}

}  // namespace

PYBIND11_MODULE(_sniff, module) {
    module.doc() = "The loops of the sniffer; lib/sniff/sniff.h describes them.";
    module.def("whiten", &bound_whiten);
    module.def("score_preambles", &bound_score_preambles);
    py::class_<BoundEqualiser>(module, "Equaliser")
        .def(py::init<int, int, int, int, double, bool, double>())
        .def("run", &BoundEqualiser::run)
        .def_property_readonly("position", &field<&EqualiserState::position>)
        .def_property_readonly("signal_power", &field<&EqualiserState::signal_power>)
        .def_property_readonly("decided", &field<&EqualiserState::decided>)
        .def_property_readonly("output_match", &field<&EqualiserState::output_match>)
        .def_property_readonly("output_energy", &field<&EqualiserState::output_energy>);
}
