// The per-symbol loop around a Filter. Twin of receiver/engine.py.
#pragma once

#include <cstdint>

#include "receiver/filter.h"

namespace jiorls {

struct Layout {
    int antennas, spreading_gain, span;  // A window is `span` chips of each antenna.
    std::vector<Complex> despreader;     // row_length x span, or empty to adapt on the chips themselves
    bool differential;
};

struct Job {
    const Complex* chips;  // antennas x samples
    std::ptrdiff_t samples, first;
    const Complex* known;  // users x count, 0 for data; or null
    Complex* soft;         // users x count
    std::ptrdiff_t count;
    bool training, frozen;
};

enum class Lock { kUnsure, kHeld, kLost };

struct Quality {
    float sinr;
    Lock lock;
    int rank;
};

class Engine {
public:
    virtual ~Engine() = default;
    virtual void reset() = 0;
    // Returns the number of symbols made: fewer than asked if a user's lock changed at the last one.
    virtual std::ptrdiff_t run(const Job& job) = 0;
    virtual Quality quality(int user) const = 0;
    virtual std::int64_t faults() const = 0;
    virtual void weights(Complex* out) const = 0;
    virtual void set_forgetting_factor(double value) = 0;
};

JIORLS_DECLARE(std::unique_ptr<Engine> make_engine(const Layout& layout, const Design& design))

}  // namespace jiorls
