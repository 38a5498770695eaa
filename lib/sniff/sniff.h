// The sniffer's loops over samples, which come two to a chip. sniff/plain.py has their NumPy twins.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "common/cpu.h"

namespace jiorls {

using Size = std::ptrdiff_t;
using Complex = std::complex<float>;

constexpr int kBlockMultiple = 16;  // the widest path's lanes
constexpr int kMostSymbols = 16;    // in an alphabet

struct Whitening {
    const Complex* samples;  // (antennas, count + kPredictionOrder + 2)
    Size antennas, count;
    Size block;      // samples that share one filter; it divides `count`
    float shoulder;  // the matched filter is (shoulder, 1, shoulder)
};

// Decorrelates the antennas, whitens each by linear prediction, applies the matched filter, and scales to
// unit power. Sample i of `out` (antennas, count) is input sample i + kPredictionOrder + 1.
JIORLS_DECLARE(void whiten(const Whitening& job, Complex* out))

struct PreambleSearch {
    const Complex* samples;  // (antennas, stride), with count + symbols * 2 * chips in each row
    Size antennas, stride, count;
    const Complex* symbol;  // (chips), which the preamble repeats
    Size chips;
    double carrier_step;     // turns per chip between the 2 kCarrierPairs + 1 carriers; 0 for just one
    Size symbols;            // that one score spans
    Size near_tap, far_tap;  // of the scrambler, or 0
    float knee;              // the size at which a product of two correlations is limited
    float least_coherence;
};

// With c the correlation with the symbol, z = c[k + 1] c*[k] is summed over antennas, and softly limited to
// u. v is u, or under a scrambler u[k] u*[k - near_tap] u[k - far_tap], so its phase is constant in a
// preamble. A start's score is |mean v| - least_coherence * mean |v|, on the best carrier.
JIORLS_DECLARE(void score_preambles(const PreambleSearch& job, float* scores))

struct EqualiserDesign {
    int antennas, taps;  // taps on each antenna, a multiple of 4
    int chips;           // in a symbol
    int update_symbols;  // that share one step of the loops
    double rotation;     // turns per sample that the modulation adds to the carrier
};

struct EqualiserState {
    double position;      // of the next chip's peak, in samples
    double clock_error;   // of the chip period, as a share of it
    double phase;         // turns
    double frequency;     // turns per sample
    double signal_power;  // at one antenna
    double decided;       // chips, with the sums over them of:
    double output_match;  // the output times the decision's conjugate
    double output_energy;
};

struct EqualiserRun {
    const Complex* samples;  // (antennas, length). Those beyond count as silence.
    Size length;
    double first;             // the position of samples[0]
    const Complex* alphabet;  // (size, chips), all of magnitude 1
    int size;
    std::uint8_t* symbols;  // read if `is_known`, and otherwise written
    Size count;
    bool is_known;
};

// A least-squares chip equaliser over all antennas, within a carrier loop and a timing loop.
class Equaliser {
public:
    virtual ~Equaliser() = default;
    virtual void run(const EqualiserRun& job) = 0;
    EqualiserState state{};
};

JIORLS_DECLARE(std::unique_ptr<Equaliser> make_linear_equaliser(const EqualiserDesign& design))
// For real chips.
JIORLS_DECLARE(std::unique_ptr<Equaliser> make_widely_linear_equaliser(const EqualiserDesign& design))

}  // namespace jiorls
