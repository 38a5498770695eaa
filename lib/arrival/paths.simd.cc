#include <algorithm>
#include <cmath>
#include <vector>

#include "arrival/arrival.h"
#include "common/simd.h"

JIORLS_SIMD_BEGIN

namespace {

using Wide = std::complex<double>;
using Wides = std::vector<Wide>;
using Samples = std::vector<Sample>;
using Scores = std::vector<float>;

constexpr Size kSignalRows = 2;  // the sum and the ramp

// Of a Hermitian matrix, of which only the lower triangle is read.
class Cholesky {
public:
    Cholesky(Wides matrix, Size size) : lower_(std::move(matrix)), size_(size) {
        for (Size i = 0; i < size; ++i)
            for (Size j = 0; j <= i; ++j) {
                Wide& entry = lower_[i * size + j];
                for (Size k = 0; k < j; ++k) entry -= at(i, k) * std::conj(at(j, k));
                entry = i == j ? Wide(std::sqrt(entry.real())) : entry / at(j, j).real();
            }
    }

    void whiten(Wides& values) const {
        for (Size i = 0; i < size_; ++i) {
            for (Size k = 0; k < i; ++k) values[i] -= at(i, k) * values[k];
            values[i] /= at(i, i).real();
        }
    }

    void solve(Wides& values) const {
        whiten(values);
        for (Size i = size_ - 1; i >= 0; --i) {
            for (Size k = i + 1; k < size_; ++k) values[i] -= std::conj(at(k, i)) * values[k];
            values[i] /= at(i, i).real();
        }
    }

private:
    Wide at(Size i, Size j) const { return lower_[i * size_ + j]; }

    Wides lower_;
    Size size_;
};

float power(Sample value) { return value.real() * value.real() + value.imag() * value.imag(); }

double energy(const Sample* values, Size count) {
    double total = 0;
    for (Size i = 0; i < count; ++i) total += std::norm(Wide(values[i]));
    return total;
}

void add_multiple(Sample* __restrict to, Sample factor, const Sample* __restrict from, Size count) {
    for (Size i = 0; i < count; ++i) to[i] += factor * from[i];
}

struct Path {
    Size peak;
    double delay;
    Samples overlaps;  // of its response with that at each delay
};

class PathSearch {
public:
    PathSearch(const PathProblem& problem, const Samples& white)
        : problem_(problem), limits_(problem.limits), white_(white), delays_(problem.delays) {
        for (Size antenna = 0; antenna < problem.antennas; ++antenna)
            matches_.push_back(matches_of(&white[antenna * problem.dimensions]));
    }

    std::vector<Path> run() {
        paths_.push_back({delays_ / 2, 0, {}});
        const double strongest = move(0), weakest = limits_.weakest * strongest;
        const double unexplained = energy(white_.data(), problem_.antennas * problem_.dimensions) - strongest;
        while (Size(paths_.size()) < limits_.most_paths && unexplained > weakest) {
            const Scores scores = scores_without(-1);
            const Size best = std::max_element(scores.begin(), scores.end()) - scores.begin();
            if (!(scores[best] >= weakest) || !stands_out(scores, best)) break;
            paths_.push_back({best, double(best), {}});
            settle();
        }
        return paths_;
    }

private:
    Samples matches_of(const Sample* values) const {
        Samples matches(delays_);
        for (Size i = 0; i < problem_.dimensions; ++i)
            add_multiple(matches.data(), values[i], problem_.conjugates + i * delays_, delays_);
        return matches;
    }

    const Samples& overlaps_of(Path& path) const {
        if (path.overlaps.empty()) {
            Samples response(problem_.dimensions);
            for (Size i = 0; i < problem_.dimensions; ++i)
                response[i] = std::conj(problem_.conjugates[i * delays_ + path.peak]);
            path.overlaps = matches_of(response.data());
        }
        return path.overlaps;
    }

    // Gram-Schmidt on the other paths' responses, carried out on their matches with every delay.
    Scores scores_without(Size index) {
        std::vector<Samples> basis, left = matches_;
        Scores distinct(delays_, 1), scores(delays_, 0);
        for (Size other = 0; other < Size(paths_.size()); ++other) {
            if (other == index) continue;
            const Size peak = paths_[other].peak;
            Samples own = overlaps_of(paths_[other]);
            for (const Samples& each : basis)
                add_multiple(own.data(), -std::conj(each[peak]), each.data(), delays_);
            const float scale = 1 / std::sqrt(distinct[peak]);
            for (Size i = 0; i < delays_; ++i) {
                own[i] *= scale;
                distinct[i] -= power(own[i]);
            }
            for (Samples& row : left) add_multiple(row.data(), -row[peak] * scale, own.data(), delays_);
            basis.push_back(std::move(own));
        }
        for (const Samples& row : left)
            for (Size i = 0; i < delays_; ++i) scores[i] += power(row[i]);
        for (Size i = 0; i < delays_; ++i)
            scores[i] = distinct[i] > limits_.least_distinct ? scores[i] / distinct[i] : 0;
        return scores;
    }

    // To the best delay within a chip. Returns its score there.
    double move(Size index) {
        const Scores scores = scores_without(index);
        Path& path = paths_[index];
        const auto first = scores.begin() + std::max<Size>(path.peak - limits_.steps, 0);
        const auto last = scores.begin() + std::min(path.peak + limits_.steps + 1, delays_);
        const Size peak = std::max_element(first, last) - scores.begin();
        if (peak != path.peak) path.overlaps.clear();
        path.peak = peak;
        path.delay = peak;
        if (peak > 0 && peak < delays_ - 1) {
            const double below = scores[peak - 1], at = scores[peak], above = scores[peak + 1];
            if (at > std::max(below, above)) path.delay += (above - below) / (2 * (2 * at - below - above));
        }
        return scores[peak];
    }

    void settle() {
        bool has_moved = true;
        for (Size sweep = 0; sweep < limits_.most_sweeps && has_moved; ++sweep) {
            has_moved = false;
            for (Size index = 0; index < Size(paths_.size()); ++index) {
                const Size before = paths_[index].peak;
                move(index);
                has_moved |= paths_[index].peak != before;
            }
        }
    }

    bool stands_out(Scores scores, Size peak) const {
        const double score = scores[peak];
        if (score < limits_.threshold) return false;
        const Size first = kSignalRows * problem_.antennas, end = problem_.count * problem_.antennas;
        double at_delay = 0;
        for (Size row = first; row < end; ++row) {
            Sample match = 0;
            for (Size i = 0; i < problem_.dimensions; ++i)
                match += white_[row * problem_.dimensions + i] * problem_.conjugates[i * delays_ + peak];
            at_delay += power(match) / (end - first);
        }
        std::nth_element(scores.begin(), scores.begin() + delays_ / 2, scores.end());
        return score >
               limits_.threshold * std::max<double>(at_delay, scores[delays_ / 2] / problem_.antennas);
    }

    const PathProblem& problem_;
    const PathLimits& limits_;
    const Samples& white_;
    Size delays_;
    std::vector<Samples> matches_;  // of each antenna
    std::vector<Path> paths_;
};

// Least squares on the responses of the paths that were found.
class PathBasis {
public:
    PathBasis(const PathProblem& problem, const std::vector<Path>& paths)
        : size_(problem.dimensions), responses_(responses_of(problem, paths)), gram_(gram(), paths.size()) {}

    Wides amplitudes(const Sample* values) const {
        Wides found;
        for (const Samples& each : responses_) found.push_back(match(values, each));
        gram_.solve(found);
        return found;
    }

    void add(Sample* to, const Wides& amplitudes, float sign) const {
        for (std::size_t k = 0; k < responses_.size(); ++k)
            add_multiple(to, sign * Sample(amplitudes[k]), responses_[k].data(), size_);
    }

    Wide match(const Sample* values, const Samples& with) const {
        Wide total = 0;
        for (Size i = 0; i < size_; ++i) total += Wide(values[i]) * Wide(std::conj(with[i]));
        return total;
    }

private:
    static std::vector<Samples> responses_of(const PathProblem& problem, const std::vector<Path>& paths) {
        std::vector<Samples> responses(paths.size());
        for (std::size_t k = 0; k < paths.size(); ++k)
            for (Size i = 0; i < problem.dimensions; ++i)
                responses[k].push_back(std::conj(problem.conjugates[i * problem.delays + paths[k].peak]));
        return responses;
    }

    Wides gram() const {
        Wides matrix;
        for (const Samples& row : responses_)
            for (const Samples& column : responses_) matrix.push_back(match(column.data(), row));
        return matrix;
    }

    Size size_;
    std::vector<Samples> responses_;
    Cholesky gram_;
};

Wides noise_covariance(const PathProblem& problem) {
    const Size antennas = problem.antennas, size = problem.dimensions;
    Wides covariance(antennas * antennas);
    for (Size i = 0; i < antennas; ++i)
        for (Size j = 0; j <= i; ++j) {
            Wide total = 0;
            for (Size row = kSignalRows; row < problem.count; ++row) {
                const Sample* values = problem.rows + row * antennas * size;
                for (Size k = 0; k < size; ++k)
                    total += Wide(values[i * size + k]) * Wide(std::conj(values[j * size + k]));
            }
            covariance[i * antennas + j] = total / double((problem.count - kSignalRows) * size);
            covariance[j * antennas + i] = std::conj(covariance[i * antennas + j]);
        }
    return covariance;
}

Samples whitened(const PathProblem& problem, Wides covariance, double loading) {
    const Size antennas = problem.antennas, size = problem.dimensions;
    for (Size j = 0; j < antennas; ++j) covariance[j * antennas + j] += loading;
    const Cholesky factor(std::move(covariance), antennas);
    Samples white(problem.count * antennas * size);
    Wides column(antennas);
    for (Size row = 0; row < problem.count; ++row)
        for (Size k = 0; k < size; ++k) {
            const Size first = row * antennas * size + k;
            for (Size j = 0; j < antennas; ++j) column[j] = problem.rows[first + j * size];
            factor.whiten(column);
            for (Size j = 0; j < antennas; ++j) white[first + j * size] = Sample(column[j]);
        }
    return white;
}

// In chips over the reference.
double drift_of(const PathProblem& problem, const Samples& white, const std::vector<Path>& paths,
                const PathBasis& basis) {
    const Size size = problem.dimensions;
    double match = 0, weight = 1 / (2 * problem.limits.drift * problem.limits.drift);
    for (Size j = 0; j < problem.antennas; ++j) {
        const Wides amplitudes = basis.amplitudes(&white[j * size]);
        Samples ramp(size);
        for (std::size_t k = 0; k < paths.size(); ++k)
            add_multiple(ramp.data(), Sample(amplitudes[k]), problem.slopes + paths[k].peak * size, size);
        basis.add(ramp.data(), basis.amplitudes(ramp.data()), -1);
        match += basis.match(&white[(problem.antennas + j) * size], ramp).real();
        weight += energy(ramp.data(), size);
    }
    return match / weight;
}

}  // namespace

void fit_paths(PathResult* result, Sample* gains, Sample* covariance, PathProblem problem) {
    const Size antennas = problem.antennas, size = problem.dimensions;
    *result = {};
    const double signal = energy(problem.rows, antennas * size);
    if (!(signal > 0) || !std::isfinite(energy(problem.rows, problem.count * antennas * size))) return;
    const Wides noise = noise_covariance(problem);
    std::transform(noise.begin(), noise.end(), covariance, [](Wide each) { return Sample(each); });
    const Samples white = whitened(problem, noise, problem.limits.loading * signal);
    const std::vector<Path> paths = PathSearch(problem, white).run();
    const PathBasis basis(problem, paths);

    const double centre = problem.delays / 2;
    std::size_t first = 0, strongest = 0;
    for (std::size_t k = 1; k < paths.size(); ++k) {
        if (paths[k].delay < paths[first].delay) first = k;
        if (std::abs(paths[k].delay - centre) < std::abs(paths[strongest].delay - centre)) strongest = k;
    }
    const double shift = drift_of(problem, white, paths, basis) / 2 * problem.limits.steps;
    result->strongest = paths[strongest].delay - shift;
    result->first = paths[first].delay - shift;
    for (Size j = 0; j < antennas; ++j) {
        Wides amplitudes = basis.amplitudes(problem.rows + j * size);
        for (std::size_t k = 0; k < paths.size(); ++k) amplitudes[k] /= problem.norms[paths[k].peak];
        gains[j] = Sample(amplitudes[first]);
        Samples received(size);
        basis.add(received.data(), amplitudes, 1);
        result->power += energy(received.data(), size) / antennas;
    }
}

JIORLS_SIMD_END
