// The Python class Tracker.
#pragma once

#include "frontend/binding.h"
#include "frontend/tracker.h"
#include "frontend/tuning.h"

namespace jiorls {

// Checks every size that the kernel indexes by. One thread at a time may use it.
class CheckedTracker {
public:
    CheckedTracker(const py::object& given, const py::object& engine, const py::object& estimate)
        : owner_(engine) {
        const py::capsule handle = engine.attr("handle")();
        require(handle.name() && std::string(handle.name()) == "jiorls.EngineHandle",
                "engine must be the kernel's");
        engine_ = *handle.get_pointer<EngineHandle>();
        require(engine_.users == 1, "the loops follow a single user");
        TrackerDesign design;
        design.delays = engine_.span - engine_.spreading_gain + 1;
        design.group = given.attr("group").cast<int>();
        design.most_groups = given.attr("most_groups").cast<int>();
        require(
            design.delays > 1 && design.group > 0 && design.group <= 256 &&
                design.most_groups >= kDllFewestGroups && design.most_groups <= 4096,
            "the window must have several delays, and a block from 2 to 4096 groups of up to 256 symbols");
        const int grid = kProfileSteps * (design.delays + 1) + 1;
        design.first_delay = given.attr("first_delay").cast<int>();
        design.samples_per_chip = given.attr("samples_per_chip").cast<double>();
        design.centring_slack = given.attr("centring_slack").cast<double>();
        design.first_slip = given.attr("first_slip").cast<double>();
        design.shifts = copied<Complex>(given, "shifts", {engine_.antennas * design.delays, engine_.taps});
        design.slopes = copied<float>(given, "slopes", {kAnySize});
        design.interpolator = copied<float>(given, "interpolator", {design.delays, grid});
        design.window_worth = copied<float>(given, "window_worth", {kAnySize});

        const auto [sample, fraction, step, phase, frequency] =
            estimate.attr("clock").cast<std::tuple<Size, double, double, double, double>>();
        for (const double each : {step, design.samples_per_chip})
            check_clock(sample, fraction, each, phase, frequency);
        const TrackerStart start{{sample, fraction, step, phase, frequency},
                                 estimate.attr("rate_variance").cast<double>(),
                                 copied<double>(estimate, "profile", {grid}),
                                 int(py::len(estimate.attr("soft")))};
        tracker = JIORLS_DISPATCH(make_tracker)(design, engine_, start);
    }

    py::tuple run(const py::object& samples, Size most, const std::optional<py::array>& known, bool training,
                  bool frozen, Size code_phase) {
        const auto [memory, first, last, origin, table, centre] =
            samples.attr("source").cast<std::tuple<py::array, Size, Size, Size, py::array, int>>();
        TrackerJob job{checked_source(memory, first, last, table), {}, nullptr, nullptr};
        require(job.source.rows == engine_.antennas, "samples must have a row for each antenna");
        require(most > 0 && code_phase >= 0, "most must be positive, and code_phase not negative");
        job.source.anchor -= origin;
        job.source.start = -centre;
        Job& symbols = job.symbols;
        symbols.count = std::min<Size>(most, tracker->left_in_block());
        symbols.samples = (symbols.count - 1) * engine_.spreading_gain + engine_.span;
        symbols.known = known ? readable<Complex>(*known, "known", {symbols.count}) : nullptr;
        symbols.training = training;
        symbols.frozen = frozen;
        symbols.code_phase = code_phase;
        py::array_t<Complex> outputs({Size(2), symbols.count}), chips({job.source.rows, symbols.samples});
        py::array_t<float> records(symbols.count * sizeof(SymbolRecord) / sizeof(float));
        symbols.chips = job.chips = chips.mutable_data();
        symbols.soft = outputs.mutable_data();
        symbols.llrs = symbols.soft + symbols.count;
        job.records = reinterpret_cast<SymbolRecord*>(records.mutable_data());
        Size count;
        {
            const py::gil_scoped_release release;
            count = tracker->run(job);
        }
        return py::make_tuple(count, outputs, records, chips);
    }

    std::unique_ptr<Tracker> tracker;

private:
    py::object owner_;
    EngineHandle engine_;
};

inline void bind_tracker(py::module_& module) {
    using Self = const CheckedTracker&;
    py::class_<CheckedTracker>(module, "Tracker")
        .def(py::init<const py::object&, const py::object&, const py::object&>())
        .def("run", &CheckedTracker::run)
        .def("move", [](Self self, double chips) { self.tracker->move(chips); })
        .def_property_readonly("clock",
                               [](Self self) {
                                   const auto [sample, fraction, step, phase, frequency] =
                                       self.tracker->clock();
                                   return py::make_tuple(sample, fraction, step, phase, frequency);
                               })
        .def_property_readonly("left_in_block", [](Self self) { return self.tracker->left_in_block(); })
        .def_property_readonly("blocks", [](Self self) { return self.tracker->blocks(); })
        .def_property_readonly("lock", [](Self self) { return int(self.tracker->lock()); })
        .def_property_readonly("disturbances", [](Self self) { return self.tracker->disturbances(); })
        .def_property_readonly("rate", [](Self self) { return self.tracker->rate(); })
        .def_property_readonly("profile", [](Self self) {
            return py::array_t<double>(self.tracker->profile().size(), self.tracker->profile().data());
        });
}

}  // namespace jiorls
