// The code loop. Twin of frontend/tracking/dll.py, which explains it.
#pragma once

#include <optional>

#include "frontend/tracker.h"
#include "frontend/whitener.h"
#include "receiver/cholesky.h"

JIORLS_SIMD_BEGIN

class Dll {
public:
    Dll(const TrackerDesign& design, const EngineHandle& engine, const TrackerStart& start)
        : design_(design),
          engine_(engine),
          paths_(engine.antennas * design.delays),
          profile_(start.profile),
          rate_(start.clock.step / design.samples_per_chip - 1),
          applied_rate_(rate_),
          first_rate_variance_(start.rate_variance),
          variances_{kDllLeastVariance, 0, start.rate_variance},
          template_(paths_, paths_),
          eigensystem_(paths_) {
        begin_block(double(start.measured_symbols) / design.group);
        const double steady_chips = design.first_slip / std::sqrt(start.rate_variance);
        groups_ = std::clamp(steady_chips / (design.group * engine.spreading_gain), groups_ / 3, groups_);
    }

    int block() const { return rows_ * design_.group; }
    double rate() const { return rate_; }
    const std::vector<double>& profile() const { return profile_; }
    // The sum of r d* that this symbol of the block belongs to.
    Complex* sum_for(int symbol) { return &sums_[symbol / design_.group * engine_.taps]; }

    double update(double presence, bool is_too_long) {
        const double chips = double(block()) * engine_.spreading_gain;
        Matrix gains = path_gains();
        bool is_behind = false;
        predict(chips / 2);
        if (!weight_)
            variances_ = {kDllLeastVariance, 0, variances_.rate};
        else if (const auto measured = presence ? timing_error(gains) : std::nullopt)
            is_behind = correct(measured->first, measured->second / (presence * presence), chips);
        const Matrix slope = slopes(gains);
        for (int i = 0; i < rows_; ++i) gains[i].add(slope[i], float(error_ + pull_));
        learn(gains, chips * presence);
        forget();
        predict(chips / 2);
        begin_block(is_behind || is_too_long ? groups_ / 2 : groups_ * kDllGrowth);
        centre();
        return applied_rate_ = rate_ + (error_ + pull_) / (double(block()) * engine_.spreading_gain);
    }

    void cut_short(int symbols) {
        rows_ = std::min(rows_, std::max((symbols + design_.group - 1) / design_.group, kDllPromptGroups));
    }

    void move(double chips) { pull_ = std::clamp<double>(pull_ + chips, -kDllMostPull, kDllMostPull); }

private:
    struct Variances {
        double error, both, rate;
    };

    void begin_block(double groups) {
        groups_ = std::clamp<double>(groups, kDllFewestGroups, design_.most_groups);
        rows_ = std::nearbyint(groups_);
        sums_.assign(std::size_t(rows_) * engine_.taps, 0);
    }

    void predict(double chips) {
        const auto [error, both, rate] = variances_;
        error_ += (rate_ - applied_rate_) * chips;
        variances_ = {error + chips * (2 * both + chips * rate), both + chips * rate, rate};
    }

    void forget() {
        const double factor =
            std::min<double>(groups_ == design_.most_groups ? kDllForgetting : kDllYoungForgetting,
                             std::max(first_rate_variance_ / variances_.rate, 1.0));
        variances_ = {factor * variances_.error, factor * variances_.both, factor * variances_.rate};
    }

    bool correct(double measured, double variance, double chips) {
        auto [error, both, rate] = variances_;
        const double innovation = measured - error_;
        surprise_ += (innovation / std::sqrt(error + variance) - surprise_) / 2;
        const bool is_behind = std::abs(surprise_) > kDllSurprise;
        if (is_behind) {
            const double added = innovation * innovation / 2;
            error += added, both += added / (2 * chips), rate += added / (4 * chips * chips);
        }
        const double total = error + variance;
        error_ += error / total * innovation;
        rate_ += both / total * innovation;
        variances_ = {error * variance / total, both * variance / total, rate - both * both / total};
        return is_behind;
    }

    static float total_energy(const Matrix& rows) {
        float total = 0;
        for (int i = 0; i < rows.rows(); ++i) total += energy(rows[i]);
        return total;
    }

    // (taps, count): the conjugates of the vectors, whitened by the receiver.
    Matrix white_columns(const Complex* vectors, int count) const {
        std::vector<Complex> white(vectors, vectors + std::size_t(count) * engine_.taps);
        engine_.engine->whiten(white.data(), count);
        Matrix columns(engine_.taps, count);
        for (int i = 0; i < engine_.taps; ++i)
            for (int k = 0; k < count; ++k) columns[i].set(k, std::conj(white[k * engine_.taps + i]));
        return columns;
    }

    void add_noise_floor(Matrix& shifts, Matrix& sums) const {
        const int taps = engine_.taps;
        double sigma = 0;
        for (int i = 0; i < rows_ * taps; ++i) sigma += power(sums_[i]);
        sigma *= kDllNoiseFloor / (double(block()) * design_.group);
        const double level = sigma * total_energy(shifts) / paths_;
        if (!(level > kDllNegligibleFloor && std::isfinite(level))) return;
        std::vector<Complex> identity(std::size_t(taps) * taps);
        for (int i = 0; i < taps; ++i) identity[i * taps + i] = 1;
        engine_.engine->whiten(identity.data(), taps);
        Matrix whitener(taps, taps), remaining(taps, taps);
        whitener.assign(identity.data());
        add_gram(remaining, 0, whitener);
        Cholesky cholesky(taps);
        cholesky.factor(remaining, 1 / sigma, sigma);
        cholesky.whiten(shifts, shifts);
        cholesky.whiten(sums, sums);
    }

    Matrix path_gains() const {
        Matrix shifts = white_columns(design_.shifts.data(), paths_),
               sums = white_columns(sums_.data(), rows_);
        add_noise_floor(shifts, sums);
        Matrix gram(paths_, paths_), solved(paths_, rows_), gains(rows_, paths_);
        add_gram(gram, 0, shifts);
        multiply<true>(solved, shifts, sums);
        Cholesky cholesky(paths_);
        cholesky.factor(gram, kDllLoading * total_energy(shifts) / paths_ + 1e-30f, 1);
        cholesky.whiten(solved, solved);
        cholesky.finish_solving(solved);
        const float size = total_energy(solved) / rows_;
        if (!(size > 0 && std::isfinite(size))) return gains;
        set_adjoint(gains, solved);
        for (int i = 0; i < rows_; ++i) gains[i].assign(gains[i], 1 / std::sqrt(size));
        return gains;
    }

    Matrix slopes(const Matrix& gains) const {
        Matrix out(rows_, paths_);
        const int delays = design_.delays;
        for (int i = 0; i < rows_; ++i)
            for (int first = 0; first < paths_; first += delays)
                for (int lag = 1; lag <= int(design_.slopes.size()); ++lag)
                    for (int k = first; k + lag < first + delays; ++k) {
                        out[i].set(k, out[i][k] + gains[i][k + lag] * design_.slopes[lag - 1]);
                        out[i].set(k + lag, out[i][k + lag] - gains[i][k] * design_.slopes[lag - 1]);
                    }
        return out;
    }

    // The projection away from the span of the learnt paths.
    Matrix away_from_paths() {
        eigensystem_.solve(template_);
        Floats values(paths_);
        float total = 0;
        for (int k = 0; k < paths_; ++k)
            total += values[k] = std::max(eigensystem_.value(k) + eigensystem_.value(paths_ - 1), 0.0f);
        const float weakest = kDllWeakestPath * total + 1e-30f;
        const int count =
            std::count_if(values.begin(), values.end(), [&](float x) { return x > 1e-3f * weakest; });
        Matrix vectors(count, paths_), away(paths_, paths_);
        eigensystem_.vectors(vectors, count);
        for (int i = 0; i < paths_; ++i) {
            away[i].set(i, 1);
            for (int k = 0; k < count; ++k)
                away[i].add(vectors[k], std::conj(vectors[k][i]) * (-values[k] / (values[k] + weakest)));
        }
        return away;
    }

    // Of successive groups, in which noise and other users average to zero.
    double product(const Matrix& first, const Matrix& second) const {
        double total = 0;
        for (int i = 1; i < rows_; ++i)
            total += (dot(first[i], second[i - 1]) + dot(first[i - 1], second[i])).real();
        return total;
    }

    // By how much the paths are late, and the variance of that.
    std::optional<std::pair<double, double>> timing_error(const Matrix& gains) {
        const Matrix away = away_from_paths();
        Matrix outside(rows_, paths_), inside = gains, slope_outside(rows_, paths_);
        const double noise =
            (2 * total_energy(gains) - energy(gains[0]) - energy(gains[rows_ - 1]) - product(gains, gains)) /
            (2.0 * (rows_ - 1) * paths_);
        multiply<false>(outside, gains, away);
        for (int i = 0; i < rows_; ++i) inside[i].add(outside[i], -1);
        const Matrix slope = slopes(inside);
        multiply<false>(slope_outside, slope, away);
        const double curvature = product(slope, slope_outside);
        if (!(curvature > 0)) return {};
        const double error = std::clamp(-product(slope, outside) / curvature, -0.5, 0.5);
        for (int i = 0; i < rows_; ++i) outside[i].add(slope_outside[i], float(error));
        const double unexplained = product(outside, outside) - 3 * noise * std::sqrt(rows_ * paths_);
        const double fading = std::clamp<double>(unexplained / curvature / 2, 0, kDllMostFadingVariance) *
                              std::max(kDllFadeSymbols / block(), 1.0f);
        const double by_noise =
            3 * std::max(noise, 0.0) * total_energy(slope_outside) / (curvature * curvature);
        return std::pair(error, by_noise + fading + kDllLeastVariance);
    }

    void learn(const Matrix& gains, double weight) {
        if (!(weight > 0 && total_energy(gains) > 0)) return;
        const double longest = double(design_.most_groups) * design_.group * engine_.spreading_gain;
        weight_ = std::min(weight_ + weight, kDllTemplateBlocks * longest);
        const double share = weight / weight_;
        error_ += share * pull_;
        pull_ *= 1 - share;
        Matrix neighbours(rows_, paths_), products(paths_, paths_);
        for (int i = 1; i < rows_; ++i)
            neighbours[i].add(gains[i - 1], 1), neighbours[i - 1].add(gains[i], 1);
        multiply<true>(products, gains, neighbours);
        for (int i = 0; i < paths_; ++i) {
            template_[i].assign(template_[i], 1 - share);
            template_[i].add(products[i], float(share / (2 * rows_ - 2)));
        }
        learn_profile(products, std::min(share, 0.5));
    }

    void learn_profile(const Matrix& products, double share) {
        const int delays = design_.delays, grid = profile_.size();
        Floats profile(grid), mixed(grid);
        for (int a = 0; a < delays; ++a) {
            std::fill(mixed.begin(), mixed.end(), 0.0f);
            for (int b = 0; b < delays; ++b) {
                float both = 0;
                for (int first = 0; first < paths_; first += delays)
                    both += products[first + a].re[first + b];
                for (int k = 0; k < grid; ++k) mixed[k] += both * design_.interpolator[b * grid + k];
            }
            for (int k = 0; k < grid; ++k) profile[k] += mixed[k] * design_.interpolator[a * grid + k];
        }
        const float most = std::max(*std::max_element(profile.begin(), profile.end()), 0.0f) + 1e-30f;
        for (int k = 0; k < grid; ++k)
            profile_[k] += share * (std::max(profile[k], 0.0f) / most - profile_[k]);
    }

    void centre() {
        const int size = design_.window_worth.size(), grid = profile_.size();
        std::vector<double> held(grid + size - 1);
        for (int k = 0; k < size; ++k)
            for (int i = 0; i < grid; ++i) held[i + size - 1 - k] += profile_[i] * design_.window_worth[k];
        const int best = std::max_element(held.begin(), held.end()) - held.begin() - (size - 1);
        const double off_centre = double(best) / kProfileSteps - design_.first_delay;
        if (std::abs(off_centre) > design_.centring_slack) move(std::copysign(kDllPullStep, off_centre));
    }

    const TrackerDesign& design_;
    const EngineHandle& engine_;
    const int paths_;
    int rows_ = 0;  // of sums in this block
    std::vector<double> profile_;
    double rate_, applied_rate_, first_rate_variance_;
    double groups_ = 0, weight_ = 0, error_ = 0, pull_ = 0, surprise_ = 0;
    Variances variances_;
    std::vector<Complex> sums_;
    Matrix template_;  // the mean of g^H g over successive groups
    Eigensystem eigensystem_;
};

JIORLS_SIMD_END
