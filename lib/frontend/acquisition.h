// The hot parts of acquisition. Their NumPy twins in frontend/acquisition explain them.
#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "frontend/frontend.h"

namespace jiorls {

constexpr float kPi = 3.14159265f;
constexpr int kMostLags = 16, kLongestPreamble = 256;

// (antennas, antennas, order + 1) taps from (antennas, length) chips.
JIORLS_DECLARE(void whitening_taps(const Complex* chips, int antennas, int length, int order, Complex* taps))

// ln P(`training` was sent) / P(the likeliest other symbols were).
JIORLS_DECLARE(double training_evidence(const Complex* soft, const Complex* training, int count, bool qpsk))

struct PreambleDesign {
    int antennas, block, order, lags;
    bool qpsk, whitens_symbols;
    std::vector<Complex> code, training;
    std::vector<float> centres;  // of the bands, in cycles per symbol
    float band_reach, threshold;
};

class PreambleCorrelator {
public:
    virtual ~PreambleCorrelator() = default;
    // Takes `order` chips and a block of symbols from each antenna's row, and adds the starts that it finds:
    // the chip, counted from the first block's, and the frequency in cycles per symbol.
    virtual void push(const Complex* chips, Size stride, std::vector<std::pair<Size, float>>& found) = 0;
};

JIORLS_DECLARE(std::unique_ptr<PreambleCorrelator> make_preamble_correlator(const PreambleDesign& design))

struct SignatureProblem {
    const Complex *vectors, *reference, *shifts;  // (count, antennas, size), (count), and (size, width)
    int count, antennas, size, width;
};

class SignatureSolver {
public:
    virtual ~SignatureSolver() = default;
    virtual float noise() const = 0;
    virtual float floor() const = 0;
    virtual int parts() const = 0;
    virtual void paths(Complex* out) = 0;       // (antennas, width)
    virtual void weights(Complex* out) = 0;     // (antennas, size)
    virtual void part_paths(Complex* out) = 0;  // (parts, antennas, width)
    virtual double sinr(const std::vector<int>& delays) = 0;
    virtual double statistic(const std::vector<int>& delays) = 0;
    virtual double misfit(const std::vector<int>& delays, float floor_share) = 0;
};

JIORLS_DECLARE(std::unique_ptr<SignatureSolver> make_signature_solver(const SignatureProblem& problem))

struct Alignments {
    const Complex* responses;  // (parts, grid, antennas)
    const double* places;      // (hypotheses, parts): the steps of the grid by which each part is moved
    int parts, grid, antennas, hypotheses;
};

// For each hypothesis, the energy of the responses that keeps one shape.
JIORLS_DECLARE(void steady_energies(const Alignments& job, double* energies))

}  // namespace jiorls
