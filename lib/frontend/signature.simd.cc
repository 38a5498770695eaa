// Twin of frontend/acquisition/plain_signature.py.
#include <optional>

#include "frontend/acquisition.h"
#include "frontend/whitener.h"
#include "receiver/cholesky.h"

JIORLS_SIMD_BEGIN

namespace {

// x with x (A + diag(loading)) = b, for one row at a time. Cholesky solves for columns, a vector of them at
// once.
class RowSolver {
public:
    explicit RowSolver(int size) : size_(size), loaded_(size, size), column_(size, 1), cholesky_(size) {}

    void factor(const Matrix& upper, const float* loading) {
        loaded_.assign(upper);
        for (int i = 0; i < size_; ++i) loaded_[i].re[i] += loading[i];
        cholesky_.factor(loaded_, 1e-30f, 1);
    }

    void solve(Row row) {
        for (int i = 0; i < size_; ++i) column_[i].set(0, std::conj(row[i]));
        solve_columns(column_);
        for (int i = 0; i < size_; ++i) row.set(i, std::conj(column_[i][0]));
    }

    void solve_columns(Matrix& columns) const {
        cholesky_.whiten(columns, columns);
        cholesky_.finish_solving(columns);
    }

private:
    int size_;
    Matrix loaded_, column_;
    Cholesky cholesky_;
};

class Solver : public SignatureSolver {
public:
    explicit Solver(const SignatureProblem& problem)
        : count_(problem.count),
          antennas_(problem.antennas),
          width_(problem.width),
          size_(antennas_ * problem.size),
          columns_(antennas_ * width_),
          parts_(std::max(count_ / kSteadySymbols, 2)),
          freedom_(count_ - parts_),
          sizes_(parts_),
          raw_means_(parts_ + 1, size_),
          means_(parts_ + 1, size_),
          raw_shifts_(columns_, size_),
          shifts_(columns_, size_),
          whitener_(count_, size_) {
        const FlushDenormals flush;
        Matrix residuals(count_, size_);
        const Row signature = raw_means_[parts_];
        float scatter = 0;
        for (int part = 0; part < parts_; ++part) {
            const int first = part * count_ / parts_, end = (part + 1) * count_ / parts_;
            sizes_[part] = end - first;
            for (int i = first; i < end; ++i) {
                const Row row = residuals[i];
                const Complex *vector = problem.vectors + Size(i) * size_,
                              wiper = std::conj(problem.reference[i]);
                for (int k = 0; k < size_; ++k) row.set(k, vector[k] * wiper);
                raw_means_[part].add(row, 1 / sizes_[part]);
            }
            signature.add(raw_means_[part], sizes_[part] / count_);
            for (int i = first; i < end; ++i) {
                residuals[i].add(raw_means_[part], -1);
                scatter += energy(residuals[i]);
            }
        }
        certain_energy_ = std::max(energy(signature) - 6 * scatter / count_ / count_, 0.0f);
        whitener_.design(residuals, freedom_, kModelError * certain_energy_);
        for (int column = 0; column < columns_; ++column)
            for (int k = 0; k < problem.size; ++k)
                raw_shifts_[column].set(column / width_ * problem.size + k,
                                        problem.shifts[k * width_ + column % width_]);
        whiten(means_, raw_means_);
        whiten(shifts_, raw_shifts_);
    }

    float noise() const override { return whitener_.noise(); }
    float floor() const override { return whitener_.floor(); }
    int parts() const override { return parts_; }

    void paths(Complex* out) override {
        const FlushDenormals flush;
        const Row found = sparse_paths();
        for (int column = 0; column < columns_; ++column) out[column] = found[column];
    }

    void weights(Complex* out) override {
        const FlushDenormals flush;
        Matrix rows(1, size_);
        const Row found = sparse_paths(), filter = rows[0];
        for (int column = 0; column < columns_; ++column) filter.add(shifts_[column], found[column]);
        const Complex gain = dot(filter, means_[parts_]);
        const Complex scale = std::conj(gain) / (power(gain) + 1e-30f);
        whitener_.apply(filter);
        for (int k = 0; k < size_; ++k) out[k] = std::conj(filter[k]) * scale;
    }

    void part_paths(Complex* out) override {
        const FlushDenormals flush;
        measure_gram();
        RowSolver solver(columns_);
        solver.factor(*gram_, Floats(columns_, typical_).data());
        Matrix estimator = shifts_;
        solver.solve_columns(estimator);
        float noise = 1e-30f;
        for (int column = 0; column < columns_; ++column) noise += energy(estimator[column]) / columns_;
        for (int part = 0; part < parts_; ++part)
            for (int column = 0; column < columns_; ++column)
                *out++ = dot(estimator[column], means_[part]) * std::sqrt(sizes_[part] / noise);
    }

    double sinr(const std::vector<int>& delays) override {
        const FlushDenormals flush;
        return energy(on_code(chosen(shifts_, delays), means_[parts_])[0]);
    }

    double statistic(const std::vector<int>& delays) override {
        const FlushDenormals flush;
        return whitener_.statistic(on_code(chosen(shifts_, delays), means_[parts_])[0], count_, freedom_);
    }

    double misfit(const std::vector<int>& delays, float floor_share) override {
        const FlushDenormals flush;
        const float usual_floor = floor();
        whitener_.set_floor(std::max(usual_floor, floor_share * certain_energy_));
        Matrix shifts = chosen(raw_shifts_, delays), means = raw_means_;
        whiten(shifts, shifts);
        whiten(means, means);
        whitener_.set_floor(usual_floor);
        const Row signature = means[parts_];
        const double explained = energy(on_code(shifts, signature)[0]);
        double chance = 0;
        for (int part = 0; part < parts_; ++part) {
            means[part].add(signature, -1);
            chance += energy(means[part]) * sizes_[part] / count_ / (parts_ - 1) / size_;
        }
        chance = std::min(chance, 1.0 / count_);
        return (energy(signature) - explained - chance * (size_ - shifts.rows())) /
               std::max(explained - chance * shifts.rows(), 1e-30);
    }

private:
    void whiten(Matrix& out, const Matrix& rows) {
        for (int i = 0; i < rows.rows(); ++i) {
            out[i].assign(rows[i]);
            whitener_.apply(out[i]);
        }
    }

    Matrix chosen(const Matrix& shifts, const std::vector<int>& delays) const {
        Matrix rows(antennas_ * delays.size(), size_);
        for (int i = 0; i < rows.rows(); ++i)
            rows[i].assign(shifts[i / delays.size() * width_ + delays[i % delays.size()]]);
        return rows;
    }

    // The upper triangle of rows rows^H, and its trace.
    static float set_gram(Matrix& out, const Matrix& rows) {
        Matrix adjoint(rows.columns(), rows.rows());
        set_adjoint(adjoint, rows);
        add_gram(out, 0, adjoint);
        float trace = 0;
        for (int i = 0; i < out.rows(); ++i) trace += out[i].re[i];
        return trace;
    }

    void measure_gram() {
        if (!gram_) typical_ = set_gram(gram_.emplace(columns_, columns_), shifts_) / columns_ + 1e-30f;
    }

    // The part of `signature` that the rows of `shifts` explain.
    Matrix on_code(const Matrix& shifts, Row signature) const {
        const int count = shifts.rows();
        Matrix products(count, count), gains(1, count), explained(1, size_);
        RowSolver solver(count);
        const float trace = set_gram(products, shifts);
        solver.factor(products, Floats(count, 1e-6f * trace).data());
        for (int i = 0; i < count; ++i) gains[0].set(i, dot(shifts[i], signature));
        solver.solve(gains[0]);
        for (int i = 0; i < count; ++i) explained[0].add(shifts[i], gains[0][i]);
        return explained;
    }

    Row sparse_paths() {
        if (paths_) return (*paths_)[0];
        const Row found = paths_.emplace(2, columns_)[0], matched = (*paths_)[1];
        measure_gram();
        float strongest = 0;
        for (int column = 0; column < columns_; ++column) {
            matched.set(column, dot(shifts_[column], means_[parts_]));
            strongest = std::max(strongest, power(matched[column] / typical_));
        }
        Floats variances(width_, strongest + 1e-30f), prior(columns_);
        RowSolver solver(columns_);
        for (int round = 0; round < kSparseRounds; ++round) {
            for (int column = 0; column < columns_; ++column)
                prior[column] = 1 / (count_ * variances[column % width_]) + 1e-5f * typical_;
            solver.factor(*gram_, prior.data());
            found.assign(matched);
            solver.solve(found);
            std::fill(variances.begin(), variances.end(), 1e-30f);
            for (int column = 0; column < columns_; ++column)
                variances[column % width_] += power(found[column]) / antennas_;
            const float least = 1e-3f * *std::max_element(variances.begin(), variances.end());
            for (float& variance : variances) variance += least;
        }
        return found;
    }

    const int count_, antennas_, width_, size_, columns_, parts_, freedom_;
    Floats sizes_;
    Matrix raw_means_, means_;    // of each part, and last of all of them: the signature
    Matrix raw_shifts_, shifts_;  // a row for each antenna and delay
    Whitener whitener_;
    float certain_energy_ = 0, typical_ = 0;
    std::optional<Matrix> gram_, paths_;
};

}  // namespace

std::unique_ptr<SignatureSolver> make_signature_solver(const SignatureProblem& problem) {
    return std::make_unique<Solver>(problem);
}

void steady_energies(const Alignments& job, double* energies) {
    const FlushDenormals flush;
    // Every second place of the grid is used. Each row holds those of one parity, once round and on.
    const int places = (job.grid + 1) / 2, size = places * job.antennas;
    Matrix wrapped(2 * job.parts, 2 * size + job.antennas + kLanes), aligned(job.parts, size);
    for (int row = 0; row < wrapped.rows(); ++row)
        for (int k = 0; k < 2 * size + job.antennas; ++k) {
            const int place = (2 * (k / job.antennas) + row % 2) % job.grid;
            wrapped[row].set(k,
                             job.responses[(row / 2 * job.grid + place) * job.antennas + k % job.antennas]);
        }
    Matrix gram(job.parts, job.parts), square = gram, cube = gram;
    for (int hypothesis = 0; hypothesis < job.hypotheses; ++hypothesis) {
        float trace = 1e-30f;
        for (int part = 0; part < job.parts; ++part) {
            const double place = job.places[hypothesis * job.parts + part], whole = std::floor(place);
            const int first = (Size(whole) % job.grid + job.grid) % job.grid;
            const auto moved = [&](int by, int k) {
                return wrapped[2 * part + by % 2].load(by / 2 * job.antennas + k);
            };
            for (int k = 0; k < size; k += kStep)
                aligned[part].store(
                    k, moved(first, k) + (moved(first + 1, k) - moved(first, k)) * (place - whole));
            for (int k = size; k < aligned.stride(); ++k) aligned[part].set(k, 0);
        }
        for (int part = 0; part < job.parts; ++part) trace += energy(aligned[part]);
        for (int a = 0; a < job.parts; ++a)
            for (int b = 0; b <= a; ++b) {
                gram[a].set(b, dot(aligned[b], aligned[a]) / trace);
                gram[b].set(a, std::conj(gram[a][b]));
            }
        multiply<false>(square, gram, gram);
        multiply<false>(cube, square, gram);
        double squares = 1e-300, cubes = 0;
        for (int part = 0; part < job.parts; ++part)
            squares += energy(square[part]), cubes += energy(cube[part]);
        energies[hypothesis] = trace / 2 * std::sqrt(cubes / squares);
    }
}

JIORLS_SIMD_END
