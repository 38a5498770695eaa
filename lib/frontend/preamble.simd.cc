// Twin of frontend/acquisition/plain_preamble.py.
#include <optional>

#include "frontend/lag_correlator.h"
#include "frontend/predictor.h"
#include "frontend/whitener.h"

JIORLS_SIMD_BEGIN

namespace {

void set_row(Row row, const Complex* values, int count) {
    float *re = row.re, *im = row.im();
    const auto* parts = reinterpret_cast<const float*>(values);
    for (int t = 0; t < count; ++t) re[t] = parts[2 * t], im[t] = parts[2 * t + 1];
}

void copy(Row to, int at, Row from, int first, int count) {
    std::copy_n(from.re + first, count, to.re + at);
    std::copy_n(from.im() + first, count, to.im() + at);
}

int power_of_two_from(int least) {
    int value = 1;
    while (value < least) value *= 2;
    return value;
}

// Raw chips to white ones, a block at a time, after the last few symbols of the block before.
class BlockWhitener {
public:
    BlockWhitener(const PreambleDesign& design, int overlap_symbols)
        : antennas_(design.antennas),
          n_(design.code.size()),
          block_(design.block),
          length_(design.order + block_ * n_),
          overlap_(overlap_symbols * n_),
          predictor_(antennas_, design.order, length_),
          raw_(antennas_, length_ + kLanes),
          predicted_(antennas_, length_),
          symbols_(design.whitens_symbols ? block_ : 0, antennas_ * n_),
          white_(antennas_, overlap_ + block_ * n_ + 5 * kLanes) {
        if (design.whitens_symbols) whitener_.emplace(block_, antennas_ * n_);
    }

    const Matrix& whiten(const Complex* chips, Size stride) {
        for (int j = 0; j < antennas_; ++j) set_row(raw_[j], chips + j * stride, length_);
        predictor_.design(raw_);
        predictor_.apply(predicted_, raw_);
        if (whitener_) whiten_symbols();
        for (int j = 0; j < antennas_; ++j) {
            copy(white_[j], 0, white_[j], block_ * n_, overlap_);
            copy(white_[j], overlap_, predicted_[j], 0, block_ * n_);
        }
        return white_;
    }

private:
    void whiten_symbols() {
        for (int i = 0; i < block_; ++i)
            for (int j = 0; j < antennas_; ++j) copy(symbols_[i], j * n_, predicted_[j], i * n_, n_);
        whitener_->design(symbols_, block_);
        for (int i = 0; i < block_; ++i) {
            whitener_->apply(symbols_[i]);
            for (int j = 0; j < antennas_; ++j) copy(predicted_[j], i * n_, symbols_[i], j * n_, n_);
        }
    }

    int antennas_, n_, block_, length_, overlap_;
    Predictor predictor_;
    std::optional<Whitener> whitener_;
    Matrix raw_, predicted_, symbols_, white_;
};

struct Band {
    float centre;
    std::vector<Complex> despreader;
    FingerRing fingers;
    LagCorrelator correlator;
};

struct Path {
    float power;
    Size chip;
    float frequency;
};

class Correlator : public PreambleCorrelator {
public:
    explicit Correlator(const PreambleDesign& design)
        : design_(design),
          n_(design.code.size()),
          length_(design.training.size()),
          reached_(n_ + kCellDelays - 1),
          overlap_((reached_ + n_ - 2) / n_),
          kept_(power_of_two_from(design.block + length_ + 2 * overlap_ + 2)),
          half_bins_(std::max(3 * length_ / (4 * design.lags) - 1, 5)),
          whitener_(design, overlap_),
          patterns_(design),
          despread_(1, (design.block - 1) * n_ + reached_ + 4 * kLanes),
          scales_(design.block),
          transform_(length_, 2 * half_bins_ + 1),
          cells_(kCellDelays * design.antennas, length_),
          lines_(cells_.rows(), transform_.columns()),
          residuals_(length_, cells_.rows()),
          signature_(1, cells_.rows()),
          cell_whitener_(length_, cells_.rows()),
          wipers_(length_),
          soft_(length_),
          made_(-overlap_) {
        for (const float centre : design.centres) {
            bands_.push_back({centre, {}, {kept_, design.antennas, n_}, {design, centre, kept_}});
            for (int k = 0; k < n_; ++k)
                bands_.back().despreader.push_back(std::conj(design.code[k]) * turn(centre * k / n_));
        }
        for (int i = 0; i < length_; ++i)
            for (int bin = 0; bin <= 2 * half_bins_; ++bin) transform_[i].set(bin, turn(offset_of(bin) * i));
    }

    void push(const Complex* chips, Size stride, std::vector<std::pair<Size, float>>& found) override {
        const FlushDenormals flush;
        const Matrix& white = whitener_.whiten(chips, stride);
        measure_levels(white);
        for (Band& band : bands_) despread(band, white);
        made_ += design_.block;
        // The last start must leave room for its training, and for the search around it.
        const Size first = made_ - design_.block - length_ - overlap_;
        std::vector<Path> paths;
        for (const Band& band : bands_) {
            band.correlator.search(patterns_, first, peaks_);
            for (const LagPeak& peak : peaks_) {
                if (!(peak.score > kLeastScore) || first + peak.start < 0) continue;
                const auto frequency = confirm(band, first + peak.start, peak);
                if (frequency) paths.push_back(strongest_path(first + peak.start, peak.delay, *frequency));
            }
        }
        // A neighbouring band may have seen the same start, at a sidelobe of its frequency.
        std::stable_sort(paths.begin(), paths.end(),
                         [](const Path& a, const Path& b) { return a.power > b.power; });
        const std::size_t earlier = found.size();
        for (const Path& path : paths) {
            const auto is_same = [&](const auto& other) { return std::abs(other.first - path.chip) <= n_; };
            if (std::none_of(found.begin() + earlier, found.end(), is_same))
                found.emplace_back(path.chip, path.frequency);
        }
    }

private:
    static Complex turn(double cycles) {
        return std::polar(1.0f, -2 * kPi * float(cycles - std::floor(cycles)));
    }
    double offset_of(int bin) const { return (bin - half_bins_) / (3.0 * length_); }

    // Each symbol counts alike, whatever the gain was, and however large a spike.
    void measure_levels(const Matrix& white) {
        const int span = reached_ + n_ - 1;
        Vec lanes;
        for (int lane = 0; lane < kLanes; ++lane) lanes[lane] = lane;
        for (int i = 0; i < design_.block; ++i) {
            Vec squares{};
            for (int j = 0; j < design_.antennas; ++j)
                for (int t = 0; t < span; t += kStep) {
                    const CVec x = white[j].load(i * n_ + t);
                    squares += lanes < float(span - t) ? x.re * x.re + x.im * x.im : Vec{};
                }
            const float total = sum(squares);
            scales_[i] = total > 1e-30f && total < 1e30f ? std::sqrt(span * design_.antennas / total) : 0;
        }
    }

    void despread(Band& band, const Matrix& white) {
        constexpr int kAtOnce = 4;  // vectors, which hides the latency of each sum
        const Row out = despread_[0];
        for (int j = 0; j < design_.antennas; ++j) {
            const Row chips = white[j];
            for (int t = 0; t < (design_.block - 1) * n_ + reached_; t += kAtOnce * kStep) {
                CVec totals[kAtOnce] = {};
                for (int k = 0; k < n_; ++k)
#pragma GCC unroll 4
                    for (int v = 0; v < kAtOnce; ++v)
                        totals[v] =
                            multiply_add(totals[v], chips.load(t + v * kStep + k), band.despreader[k]);
#pragma GCC unroll 4
                for (int v = 0; v < kAtOnce; ++v) out.store(t + v * kStep, totals[v]);
            }
            for (int i = 0; i < design_.block; ++i) {
                const Row even = band.fingers.row(made_ + i, j, 0), odd = band.fingers.row(made_ + i, j, 1);
                split(even.re, odd.re, out.re + i * n_, scales_[i]);
                split(even.im(), odd.im(), out.im() + i * n_, scales_[i]);
            }
        }
        for (int i = 0; i < design_.block; ++i) band.correlator.add(band.fingers, made_ + i);
    }

    JIORLS_INLINE void split(float* __restrict even, float* __restrict odd, const float* __restrict from,
                             float scale) const {
        for (int cell = 0; cell < (reached_ + 1) / 2; ++cell) {
            even[cell] = from[2 * cell] * scale;
            odd[cell] = from[2 * cell + 1] * scale;
        }
    }

    void set_wipers(double frequency) {
        std::complex<double> phasor = 1, step = std::polar(1.0, -2 * M_PI * frequency);
        for (int i = 0; i < length_; ++i, phasor *= step)
            wipers_[i] = std::conj(design_.training[i]) * Complex(phasor);
    }

    // The coherent test. Returns the frequency, if the cell holds the training.
    std::optional<float> confirm(const Band& band, Size start, const LagPeak& peak) {
        set_wipers(peak.frequency);
        for (int i = 0; i < length_; ++i)
            for (int j = 0; j < design_.antennas; ++j) {
                const Row parities[2] = {band.fingers.row(start + i, j, 0),
                                         band.fingers.row(start + i, j, 1)};
#pragma GCC unroll 5
                for (int d = 0; d < kCellDelays; ++d)
                    cells_[j * kCellDelays + d].set(i, parities[d % 2][peak.delay / 2 + d / 2] * wipers_[i]);
            }
        multiply<false>(lines_, cells_, transform_);
        int best = 0;
        float most = 0;
        for (int bin = 0; bin < lines_.columns(); ++bin) {
            float total = 0;
            for (int row = 0; row < cells_.rows(); ++row) total += power(lines_[row][bin]);
            if (total > most) most = total, best = bin;
        }
        const Row weights = signature_[0];
        for (int row = 0; row < cells_.rows(); ++row) {
            const Complex mean = lines_[row][best] / float(length_);
            weights.set(row, mean);
            for (int i = 0; i < length_; ++i)
                residuals_[i].set(row, cells_[row][i] * transform_[i][best] - mean);
        }
        cell_whitener_.design(residuals_, length_ - 1);
        cell_whitener_.apply(weights);
        const double statistic = cell_whitener_.statistic(weights, length_, length_ - 1);
        if (!(statistic > design_.threshold || peak.score > kConvincingScore)) return {};
        const float gain = energy(weights);
        cell_whitener_.apply(weights);
        for (int i = 0; i < length_; ++i)
            soft_[i] = (dot(weights, residuals_[i]) + gain) * design_.training[i];
        if (!(training_evidence(soft_.data(), design_.training.data(), length_, design_.qpsk) > 0)) return {};
        return peak.frequency + offset_of(best);
    }

    // A sidelobe of the code carries the training too, and so does a carrier that is whole cycles off.
    Path strongest_path(Size start, int delay, float frequency) {
        set_wipers(frequency);
        Path best{0, start * n_ + delay, frequency};
        for (const Band& band : bands_) {
            const float alias = frequency + std::round(band.centre - frequency);
            if (std::abs(alias - band.centre) > design_.band_reach + 1.0f / length_) continue;
            for (int later = -1; later <= overlap_; ++later)
                for (int parity = 0; parity < 2; ++parity)
                    for (int cell = 0; 2 * cell < n_; cell += kLanes) {
                        const Vec powers = path_powers(band, start + later, parity, cell);
                        for (int lane = 0; lane < kLanes; ++lane) {
                            const int own = 2 * (cell + lane) + parity, distance = later * n_ + own - delay;
                            if (own < n_ && distance >= -n_ && distance < std::max(n_, kCellDelays) &&
                                powers[lane] > best.power)
                                best = {powers[lane], (start + later) * n_ + own, alias};
                        }
                    }
        }
        return best;
    }

    JIORLS_INLINE Vec path_powers(const Band& band, Size start, int parity, int cell) const {
        Vec powers{};
        for (int j = 0; j < design_.antennas; ++j) {
            CVec total{};
            for (int i = 0; i < length_; ++i)
                total = multiply_add(total, band.fingers.row(start + i, j, parity).load(cell), wipers_[i]);
            powers += total.re * total.re + total.im * total.im;
        }
        return powers;
    }

    const PreambleDesign design_;
    const int n_, length_;
    const int reached_;  // the delays that a symbol's cells cover
    const int overlap_;  // the later symbols whose chips they need
    const int kept_, half_bins_;
    BlockWhitener whitener_;
    LagPatterns patterns_;
    std::vector<Band> bands_;
    std::vector<LagPeak> peaks_;
    Matrix despread_;
    Floats scales_;
    Matrix transform_, cells_, lines_, residuals_, signature_;
    Whitener cell_whitener_;
    std::vector<Complex> wipers_, soft_;
    Size made_;  // the symbol up to which fingers exist
};

}  // namespace

std::unique_ptr<PreambleCorrelator> make_preamble_correlator(const PreambleDesign& design) {
    return std::make_unique<Correlator>(design);
}

void whitening_taps(const Complex* chips, int antennas, int length, int order, Complex* taps) {
    const FlushDenormals flush;
    Matrix rows(antennas, length + kLanes);
    for (int j = 0; j < antennas; ++j) set_row(rows[j], chips + Size(j) * length, length);
    Predictor predictor(antennas, order, length);
    predictor.design(rows);
    for (int j = 0; j < antennas; ++j)
        for (int k = 0; k < antennas; ++k)
            for (int lag = 0; lag <= order; ++lag)
                *taps++ = predictor.taps()[(j * (order + 1) + lag) * antennas + k];
}

JIORLS_SIMD_END
