// What an adaptive algorithm provides. All else, from windowing to lock detection, is the engine's work.
// The NumPy twin is receiver/filter.py.
#pragma once

#include <complex>
#include <functional>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "common/cpu.h"

namespace jiorls {

using Complex = std::complex<float>;

class Filter;

struct Design {
    std::string algorithm;
    std::function<std::unique_ptr<Filter>()> make_custom;  // If set, it stands for `algorithm`.
    int rows, row_length;  // A window has rows x row_length taps: one row for each antenna.
    int users, rank, channel_length;
    double forgetting_factor;
    bool qpsk;
    bool real;  // Widely linear: windows are real, with twice the rows.
    // users x taps x (rows x channel_length): each code at each delay on each row. Empty if codes are
    // unknown.
    std::vector<Complex> shifts;
    bool has_training;  // If not, a run of known symbols is a blind start's guess.
    bool is_frugal;     // whether B is renewed as seldom as for many users

    int taps() const { return rows * row_length; }
};

// The space-time vector r: finite, of about unit power per tap, and followed by zeros up to a whole vector.
// A real one has zeros for `im`, straight after `re`.
struct Window {
    const float *re, *im;
};

// Whether the signature that a filter follows is that of the user's code.
enum class Match { kPending, kOwn, kForeign };

class Filter {
public:
    virtual ~Filter() = default;
    // Back to the state after construction. Nothing but the constructor may allocate.
    virtual void reset() = 0;
    // One soft symbol for each user, scaled to the constellation, and the SINR that the filter expects of it:
    // NaN if it has no model of that.
    virtual void estimate(Window window, Complex* soft, float* sinrs) = 0;
    // Learns from the window last given to `estimate`. `symbols` are the sent ones if `known`, else
    // decisions. Returns whether `check_signature` is due.
    virtual bool adapt(Window window, const Complex* symbols, bool known) = 0;
    // users x taps: the w for which y = w^H r.
    virtual void weights(Complex* out) const = 0;
    // users x taps: each h, at any scale. Left as it is by a filter that does not estimate them.
    virtual void signatures(Complex*) const {}
    virtual int rank(int user) const = 0;
    // Multiplies `count` vectors of taps by R^-1/2, where the filter keeps the covariance R of interference.
    virtual void whiten(Complex*, int) const {}
    // Whether the filter compares its signatures with their codes, given or learnt.
    virtual bool checks_signatures() const { return false; }
    // Asked for each user: the verdict of a check that has just ended.
    virtual Match check_signature(int, bool /*is_locked*/) { return Match::kPending; }
    // The next symbol is one of the training, so the signature is the user's whatever it looks like.
    virtual void note_training() {}
    // Takes the signature for another user's, and goes back to the last one that was not.
    virtual void reject_signature(int) {}
    // Whether `restart` has a signature to go back to.
    virtual bool can_restart() const { return false; }
    // Goes back to those signatures, and forgets the interference.
    virtual void restart() {}
    virtual void set_forgetting_factor(double value) = 0;
};

JIORLS_DECLARE(std::unique_ptr<Filter> make_jio(const Design& design))
JIORLS_DECLARE(std::unique_ptr<Filter> make_real_jio(const Design& design))
// The paper's recursion and its baselines, by `design.algorithm`. Throws std::invalid_argument on an unknown
// name.
JIORLS_DECLARE(std::unique_ptr<Filter> make_baseline(const Design& design))

}  // namespace jiorls
