// All eigenvalues and the leading eigenvectors of a small Hermitian matrix. It stands for numpy.linalg.eigh,
// which finds every vector and takes twenty times as long.
#pragma once

#include "receiver/matrix.h"

JIORLS_SIMD_BEGIN

// Householder's reduction to a real tridiagonal matrix, then bisection and inverse iteration. Every loop has
// a fixed length, so that no input can hang it.
class Eigensystem {
public:
    explicit Eigensystem(int size)
        : size_(size),
          reflectors_(size, size),
          work_(1, size),
          diagonal_(size),
          below_(size),
          values_(padded(size)),
          phases_(size),
          factors_(size),
          pivots_(size) {}

    // Reads the upper triangle. No element may be far larger than the largest on the diagonal.
    void solve(const Matrix& a) {
        scale_ = 1e-30f;
        for (int i = 0; i < size_; ++i) scale_ = std::max(scale_, std::abs(a[i].re[i]));
        for (int i = 0; i < size_; ++i) {
            reflectors_[i].assign(a[i], 1 / scale_);
            for (int j = 0; j < i; ++j) reflectors_[i].set(j, std::conj(reflectors_[j][i]));
        }
        reduce();
        bisect();
    }

    // In descending order.
    float value(int k) const { return scale_ * values_[k]; }

    // Rows u of `out` with u A = value u, for the largest `count` values.
    void vectors(Matrix& out, int count) {
        real_vectors_.resize(std::size_t(count) * size_);
        for (int k = 0; k < count; ++k) {
            const double* vector = iterate_inverse(k);
            out[k].clear();
            for (int i = 0; i < size_; ++i) out[k].set(i, phases_[i] * float(vector[i]));
        }
        for (int i = 1; i < size_; ++i)
            for (int k = 0; k < count; ++k) {
                const Row row = out[k], reflector = reflectors_[i];
                row.add(reflector, -dot(reflector, row));
            }
    }

private:
    static constexpr int kBisections = 25;  // which reach single precision

    // From the last row up. Row i is replaced by the v of the reflection I - v^H v that clears it.
    void reduce() {
        const Row product = work_[0];
        phases_[size_ - 1] = 1;
        for (int i = size_ - 1; i > 0; --i) {
            const Row v = reflectors_[i];
            diagonal_[i] = v.re[i];
            for (int j = i; j < v.size; ++j) v.set(j, 0);
            const float length = std::sqrt(energy(v)), last = std::sqrt(power(v[i - 1]));
            const Complex phase = last > 1e-15f ? v[i - 1] / last : 1;
            below_[i] = length;
            phases_[i - 1] = -phases_[i] * phase;
            v.set(i - 1, v[i - 1] + phase * length);
            v.assign(v, length > 1e-15f ? 1 / std::sqrt(length * (length + last)) : 0);

            for (int j = 0; j < i; ++j) factors_[j] = v[j];
            combine(product, product, 0, reflectors_, factors_.data(), i);
            product.add(v, -dot(v, product).real() / 2);
            for (int lane = 0; lane < i; lane += kStep) {
                const CVec along = v.load(lane), across = product.load(lane);
                for (int j = 0; j < i; ++j) {
                    const CVec row = multiply_add(reflectors_[j].load(lane), across, -std::conj(v[j]));
                    reflectors_[j].store(lane, multiply_add(row, along, -std::conj(product[j])));
                }
            }
        }
        diagonal_[0] = reflectors_[0].re[0];
    }

    // Each lane narrows in on its own eigenvalue, by counting the positive pivots of T - x I (Sturm).
    void bisect() {
        constexpr int kAtOnce = 2;  // vectors, which hides the latency of the division
        float bound = 0;
        for (int i = 0; i < size_; ++i)
            bound = std::max(bound, std::abs(diagonal_[i]) + below_[i] + (i + 1 < size_ ? below_[i + 1] : 0));
        for (int first = 0; first < size_; first += kAtOnce * kLanes) {
            Vec rank[kAtOnce], middle[kAtOnce] = {};
            for (int k = 0; k < kAtOnce * kLanes; ++k) rank[k / kLanes][k % kLanes] = first + k;
            float step = bound / 2;
            for (int round = 0; round < kBisections; ++round, step /= 2) {
                Vec pivot[kAtOnce] = {splat(1), splat(1)}, above[kAtOnce] = {};
                for (int i = 0; i < size_; ++i)
#pragma GCC unroll 2
                    for (int v = 0; v < kAtOnce; ++v) {
                        pivot[v] = diagonal_[i] - middle[v] - (below_[i] * below_[i] + 1e-30f) / pivot[v];
                        above[v] += pivot[v] >= 0 ? splat(1) : Vec{};
                    }
                for (int v = 0; v < kAtOnce; ++v)
                    middle[v] += above[v] > rank[v] ? splat(step) : splat(-step);
            }
            for (int v = 0; v < kAtOnce && first + v * kLanes < size_; ++v)
                store(&values_[first + v * kLanes], middle[v]);
        }
    }

    const double* iterate_inverse(int k) {
        double *x = &real_vectors_[std::size_t(k) * size_], pivot = 1;
        for (int i = 0; i < size_; ++i) {
            pivot =
                double(diagonal_[i]) - values_[k] - double(below_[i]) * below_[i] * (i ? pivots_[i - 1] : 0);
            pivots_[i] = 1 / (std::abs(pivot) > 1e-12 ? pivot : 1e-12);
            // Any start will do that differs between vectors, and is orthogonal to none.
            const double golden = 0.6180339887 * (i + 1) * (i + k + 1);
            x[i] = golden - int(golden) - 0.5;
        }
        for (int round = 0; round < 2; ++round) {
            for (int i = 1; i < size_; ++i) x[i] -= below_[i] * pivots_[i - 1] * x[i - 1];
            x[size_ - 1] *= pivots_[size_ - 1];
            for (int i = size_ - 2; i >= 0; --i) x[i] = (x[i] - below_[i + 1] * x[i + 1]) * pivots_[i];
            for (int earlier = 0; earlier < k; ++earlier) {
                const double *other = &real_vectors_[std::size_t(earlier) * size_], overlap = inner(x, other);
                for (int i = 0; i < size_; ++i) x[i] -= overlap * other[i];
            }
            const double scale = 1 / std::sqrt(inner(x, x) + 1e-300);
            for (int i = 0; i < size_; ++i) x[i] *= scale;
        }
        return x;
    }

    double inner(const double* a, const double* b) const {
        double totals[4] = {};
        int i = 0;
        for (; i + 4 <= size_; i += 4)
            for (int k = 0; k < 4; ++k) totals[k] += a[i + k] * b[i + k];
        for (; i < size_; ++i) totals[0] += a[i] * b[i];
        return (totals[0] + totals[1]) + (totals[2] + totals[3]);
    }

    int size_;
    float scale_ = 0;
    Matrix reflectors_, work_;
    Floats diagonal_, below_, values_;  // below_[i] lies left of diagonal_[i]
    std::vector<Complex> phases_, factors_;
    std::vector<double> pivots_, real_vectors_;
};

JIORLS_SIMD_END
