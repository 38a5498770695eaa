#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include <mutex>
#include <optional>

#include "common/arrays.h"
#include "receiver/custom_filter.h"
#include "receiver/engine.h"

namespace py = pybind11;
using namespace jiorls;
using namespace py::literals;

namespace {

int size(const py::object& owner, const char* name, int most) {
    const auto value = owner.attr(name).cast<long long>();
    if (value < 1 || value > most)
        throw py::value_error(std::string(name) + " must be from 1 to " + std::to_string(most));
    return static_cast<int>(value);
}

std::vector<Complex> copied(const py::object& owner, const char* name,
                            std::initializer_list<py::ssize_t> shape) {
    if (owner.attr(name).is_none()) return {};
    const py::array array = owner.attr(name);
    const auto* values = readable<std::complex<double>>(array, name, shape);
    return {values, values + array.size()};
}

// Checks every size that the kernel indexes by, and lets one thread in at a time.
class CheckedEngine {
public:
    CheckedEngine(const py::object& layout, const py::object& design) {
        constexpr int kMost = 4096;
        Design d;
        is_custom_ = !py::isinstance<py::str>(design.attr("algorithm"));
        if (is_custom_)
            d.make_custom = [&] { return std::make_unique<CustomFilter>(design, d); };
        else
            d.algorithm = design.attr("algorithm").cast<std::string>();
        d.rows = size(design, "rows", kMost);
        d.row_length = size(design, "row_length", kMost / d.rows);
        d.users = users_ = size(design, "users", d.algorithm == "jio" ? kMost : 1);
        d.rank = size(design, "rank", taps_ = d.taps());
        d.channel_length = size(design, "channel_length", kMost / d.rows);
        d.forgetting_factor = design.attr("forgetting_factor").cast<double>();
        d.qpsk = design.attr("qpsk").cast<bool>();
        d.real = design.attr("real").cast<bool>();
        d.has_training = design.attr("has_training").cast<bool>();
        d.is_frugal = design.attr("is_frugal").cast<bool>();
        d.shifts = copied(design, "shifts", {d.users, taps_, d.rows * d.channel_length});

        layout_.antennas = size(layout, "antennas", kMost);
        layout_.spreading_gain = size(layout, "spreading_gain", 1 << 20);
        layout_.span = layout_.spreading_gain + d.channel_length - 1;
        layout_.differential = layout.attr("differential").cast<bool>();
        layout_.reference = layout.attr("reference").cast<Complex>();
        layout_.despreader = copied(layout, "despreader", {d.row_length, layout_.span});
        layout_.scrambling = copied(layout, "scrambling", {kAnySize});
        layout_.code = copied(layout, "code", {layout_.spreading_gain});
        layout_.pilot_code = copied(layout, "pilot_code", {layout_.spreading_gain});
        layout_.code_span = copied(layout, "code_span", {d.channel_length, layout_.span});
        const bool has_fingers = !layout_.scrambling.empty();
        if (has_fingers ? layout_.code.empty() || !layout_.despreader.empty() || users_ > 1
                        : !layout_.pilot_code.empty())
            throw py::value_error("a scrambling code needs one user's code, and a pilot code needs both");
        if (d.rows != layout_.antennas * (d.real ? 2 : 1) ||
            (layout_.despreader.empty() && d.row_length != (has_fingers ? d.channel_length : layout_.span)))
            throw py::value_error("the design's taps do not match the layout's windows");
        engine_ = JIORLS_DISPATCH(make_engine)(layout_, d);
    }

    py::ssize_t run(const py::array& chips, py::ssize_t first, const std::optional<py::array>& known,
                    const py::array& soft, bool training, bool frozen, py::ssize_t code_phase,
                    const std::optional<py::array>& llrs) {
        Job job{};
        job.chips = readable<Complex>(chips, "chips", {layout_.antennas, kAnySize});
        job.soft = writable<Complex>(soft, "soft", {users_, kAnySize});
        job.samples = chips.shape(1);
        job.count = soft.shape(1);
        job.first = first;
        job.known = known ? readable<Complex>(*known, "known", {users_, job.count}) : nullptr;
        job.training = training;
        job.frozen = frozen;
        job.code_phase = code_phase;
        job.llrs = llrs ? writable<Complex>(*llrs, "llrs", {users_, job.count}) : nullptr;
        if (code_phase < 0) throw py::value_error("code_phase must not be negative");
        if (first < 0 ||
            (job.count && (job.count - 1) * layout_.spreading_gain + layout_.span > job.samples - first))
            throw py::value_error("chips must hold a whole window for each soft symbol");
        return locked([&](Engine& engine) {
            // A filter in Python would have to queue for the GIL again at every symbol.
            if (is_custom_) return engine.run(job);
            const py::gil_scoped_release release;
            return engine.run(job);
        });
    }

    py::tuple quality(int user) {
        if (user < 0 || user >= users_) throw py::index_error("no such user");
        const Quality result = locked([&](Engine& engine) { return engine.quality(user); });
        return py::make_tuple(result.sinr, static_cast<int>(result.lock), result.rank);
    }

    py::array_t<Complex> weights() {
        py::array_t<Complex> result({users_, taps_});
        Complex* out = result.mutable_data();
        locked([&](Engine& engine) { engine.weights(out); });
        return result;
    }

    py::array_t<Complex> signatures() {
        py::array_t<Complex> result({users_, taps_});
        Complex* out = result.mutable_data();
        std::fill_n(out, result.size(), 0);
        locked([&](Engine& engine) { engine.signatures(out); });
        return result;
    }

    void whiten(const py::array& vectors) {
        Complex* values = writable<Complex>(vectors, "vectors", {kAnySize, taps_});
        const int count = static_cast<int>(vectors.shape(0));
        locked([&](Engine& engine) { engine.whiten(values, count); });
    }

    // For the tracking loops of another module, which must keep this object alive, and to one thread.
    py::capsule handle() {
        handle_ = {engine_.get(), users_, taps_, layout_.antennas, layout_.spreading_gain, layout_.span};
        return py::capsule(&handle_, "jiorls.EngineHandle");
    }

    template <typename Action>
    std::invoke_result_t<Action, Engine&> locked(Action action) {
        std::unique_lock lock(mutex_, std::try_to_lock);
        if (!lock) {
            const py::gil_scoped_release release;  // The thread that has the engine needs the GIL to finish.
            lock.lock();
        }
        return action(*engine_);
    }

private:
    int users_, taps_;
    bool is_custom_;
    Layout layout_;
    std::unique_ptr<Engine> engine_;
    EngineHandle handle_;
    std::recursive_mutex mutex_;  // A user's own algorithm may ask its receiver for the status.
};

}  // namespace

PYBIND11_MODULE(_receiver, module) {
    py::class_<CheckedEngine>(module, "Engine")
        .def(py::init<const py::object&, const py::object&>())
        .def("run", &CheckedEngine::run, "chips"_a, "first"_a, "known"_a, "soft"_a, "training"_a, "frozen"_a,
             "code_phase"_a = 0, "llrs"_a = py::none())
        .def("whiten", &CheckedEngine::whiten)
        .def("handle", &CheckedEngine::handle)
        .def("quality", &CheckedEngine::quality)
        .def("weights", &CheckedEngine::weights)
        .def("signatures", &CheckedEngine::signatures)
        .def("reset", [](CheckedEngine& self) { self.locked([](Engine& engine) { engine.reset(); }); })
        .def("faults",
             [](CheckedEngine& self) { return self.locked([](Engine& engine) { return engine.faults(); }); })
        .def("set_forgetting_factor", [](CheckedEngine& self, double value) {
            self.locked([&](Engine& engine) { engine.set_forgetting_factor(value); });
        });
}
