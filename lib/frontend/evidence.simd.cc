// Twin of `training_evidence` in frontend/acquisition/symbols.py.
#include <cmath>

#include "common/simd.h"
#include "frontend/acquisition.h"
#include "frontend/tuning.h"

JIORLS_SIMD_BEGIN

namespace {

using Wide = std::complex<double>;

double squared(Wide value) { return value.real() * value.real() + value.imag() * value.imag(); }

// Soft symbols with one hypothesis' symbols wiped off, and what a gain of each kind leaves of them.
class Wiped {
public:
    Wiped(const Complex* soft, const Complex* symbols, int count) : count_(count), sums_(count + 1) {
        for (int i = 0; i < count; ++i) {
            sums_[i + 1] = sums_[i] + Wide(soft[i]) * Wide(std::conj(symbols[i]));
            energy_ += squared(soft[i]);
        }
    }

    Wide local_mean(int i) const {
        const int span = std::min(kCarrierSymbols, count_),
                  first = std::clamp(i - span / 2, 0, count_ - span);
        return (sums_[first + span] - sums_[first]) / double(span);
    }

    // In nats, of a gain that changes slowly or steps once.
    double cost() const {
        double slow = 0, stepped = 0;
        for (int i = 0; i < count_; ++i) slow += squared(sums_[i + 1] - sums_[i] - local_mean(i));
        for (int k = 1; k < count_; ++k) stepped = std::max(stepped, head(k) + tail(count_ - k));
        return std::min(cost_of(slow), cost_of(energy_ - stepped) + kGainStepCost);
    }

    // Of a signal in only the first or the last `symbols`.
    double edge_cost(int symbols) const { return cost_of(energy_ - std::max(head(symbols), tail(symbols))); }

private:
    double head(int symbols) const { return squared(sums_[symbols]) / symbols; }
    double tail(int symbols) const { return squared(sums_[count_] - sums_[count_ - symbols]) / symbols; }
    double cost_of(double left) const {
        return count_ * std::log(left + kUnexplainedFloor * energy_ + 1e-300);
    }

    int count_;
    double energy_ = 0;
    std::vector<Wide> sums_;
};

}  // namespace

double training_evidence(const Complex* soft, const Complex* training, int count, bool qpsk) {
    const Wiped trained(soft, training, count);
    std::vector<Complex> decisions(count);
    for (int i = 0; i < count; ++i) {
        const Wide upright = Wide(soft[i]) * std::conj(trained.local_mean(i));
        decisions[i] = Complex(upright.real() < 0 ? -1 : 1, !qpsk ? 0 : upright.imag() < 0 ? -1 : 1);
        if (qpsk) decisions[i] *= std::sqrt(0.5f);
    }
    const Wiped decided(soft, decisions.data(), count);
    const double choice = std::log(qpsk ? 4 : 2);
    double other = decided.cost() + count * choice;
    for (int k = 1; k < count; ++k) other = std::min(other, decided.edge_cost(k) + k * choice);
    return other - trained.cost();
}

JIORLS_SIMD_END
