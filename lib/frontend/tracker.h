// One burst's samples to symbols: the resampler and the receiver, inside their carrier and code loops. Twin
// of frontend/tracking/plain_tracker.py.
#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "frontend/frontend.h"

namespace jiorls {

// As in frontend/clock.py.
struct Clock {
    Size sample;
    double fraction, step, phase, frequency;

    Clock after(double chips) const {
        const double position = fraction + chips * step, whole = std::floor(position);
        const double turns = phase + whole * frequency;
        return {sample + Size(whole), position - whole, step, turns - std::floor(turns), frequency};
    }
};

// frontend/tracking/design.py describes the fields.
struct TrackerDesign {
    int delays, group, most_groups, first_delay;
    double samples_per_chip, centring_slack, first_slip;
    std::vector<Complex> shifts;
    std::vector<float> slopes, interpolator, window_worth;
};

struct TrackerStart {
    Clock clock;
    double rate_variance;
    std::vector<double> profile;
    int measured_symbols;
};

struct SymbolRecord {
    Complex mean, carrier;  // the symbol's expected value, and the phasor that was taken off its chips
    float sinr, cusum;
};

struct TrackerJob {
    Resampling source;  // without a clock; its anchor and start are what to add to the clock's
    Job symbols;        // without traces or correlation; its count must not exceed `left_in_block`
    Complex* chips;     // symbols.chips, to be filled
    SymbolRecord* records;
};

class Tracker {
public:
    virtual ~Tracker() = default;
    // Returns the symbols made: it stops after a step in which the lock changed, or a disturbance was
    // counted.
    virtual Size run(const TrackerJob& job) = 0;
    virtual void move(double chips) = 0;
    virtual Clock clock() const = 0;  // at the next symbol's window
    virtual int left_in_block() const = 0;
    virtual int blocks() const = 0;
    virtual Lock lock() const = 0;
    virtual Size disturbances() const = 0;
    virtual double rate() const = 0;
    virtual const std::vector<double>& profile() const = 0;
};

JIORLS_DECLARE(std::unique_ptr<Tracker> make_tracker(const TrackerDesign& design, const EngineHandle& engine,
                                                     const TrackerStart& start))

}  // namespace jiorls
