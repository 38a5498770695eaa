// Runs a user's own algorithm inside the compiled engine, by calling CustomFilter of receiver/custom.py.
// An exception from Python passes through the engine to its caller.
#pragma once

#include <pybind11/complex.h>

#include "common/arrays.h"
#include "receiver/filter.h"

namespace jiorls {

class CustomFilter final : public Filter {
public:
    CustomFilter(const pybind11::object& python_design, const Design& design)
        : design_(python_design),
          weights_(design.taps()),
          forgetting_factor_(design.forgetting_factor),
          real_(design.real) {
        reset();
    }

    void reset() override {
        const pybind11::gil_scoped_acquire acquire;
        const pybind11::object filter = design_.attr("algorithm").attr("plain")(design_);
        update_ = filter.attr("update");
        rank_ = filter.attr("rank")(0).cast<int>();
        keep(filter.attr("w"));
    }

    void estimate(Window window, Complex* soft, float* sinrs) override {
        Scalar sum;
        for (int i = 0; i < taps(); ++i) sum += std::conj(weights_[i]) * tap(window, i);
        *soft = Complex(sum);
        *sinrs = std::numeric_limits<float>::quiet_NaN();
    }

    bool adapt(Window window, const Complex* symbols, bool known) override {
        const pybind11::gil_scoped_acquire acquire;
        pybind11::array_t<Scalar> r(taps());  // A new array each time, since the algorithm may keep it.
        Scalar* values = r.mutable_data();
        for (int i = 0; i < taps(); ++i) values[i] = tap(window, i);
        keep(update_(r, Scalar(*symbols), known, forgetting_factor_));
        return false;
    }

    void weights(Complex* out) const override { std::copy(weights_.begin(), weights_.end(), out); }
    int rank(int) const override { return rank_; }
    void set_forgetting_factor(double value) override { forgetting_factor_ = value; }

private:
    using Scalar = std::complex<double>;

    int taps() const { return static_cast<int>(weights_.size()); }
    Scalar tap(Window window, int i) const { return {window.re[i], real_ ? 0 : window.im[i]}; }
    void keep(const pybind11::array& w) {
        std::copy_n(readable<Scalar>(w, "w", {taps()}), taps(), weights_.begin());
    }

    pybind11::object design_, update_;
    std::vector<Scalar> weights_;
    double forgetting_factor_;
    bool real_;
    int rank_ = 0;
};

}  // namespace jiorls
