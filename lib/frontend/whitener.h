// Brings the directions in which rows are strong down to the level of their noise. Twin of `whitening_matrix`
// in frontend/acquisition/whitening.py.
#pragma once

#include "frontend/eigensystem.h"
#include "frontend/tuning.h"

JIORLS_SIMD_BEGIN

// out = a^H
inline void set_adjoint(Matrix& out, const Matrix& a) {
    for (int i = 0; i < out.rows(); ++i)
        for (int j = 0; j < out.columns(); ++j) out[i].set(j, std::conj(a[j][i]));
}

// What a match in the directions of interference is worth, beside one in noise.
inline double tempered(double statistic, int freedom) {
    return freedom / 2.0 * std::log1p(2 * statistic / freedom);
}

class Whitener {
public:
    Whitener(int count, int size)
        : size_(size),
          order_(std::min(count, size)),
          adjoint_(count < size ? size : 0, count),
          gram_(order_, order_),
          mixtures_(count < size ? count : 0, count),
          directions_(order_, size),
          eigensystem_(order_),
          variances_(order_),
          gains_(order_),
          factors_(count) {}

    // `freedom` of the rows are independent.
    void design(const Matrix& rows, int freedom, float least_variance = 0) {
        // With fewer rows than columns, their own Gram matrix is the smaller, and has the same eigenvalues.
        const bool is_dual = order_ < size_;
        if (is_dual) set_adjoint(adjoint_, rows);
        add_gram(gram_, 0, is_dual ? adjoint_ : rows);
        eigensystem_.solve(gram_);
        const auto value = [&](int k) { return eigensystem_.value(k) / freedom; };
        const int live = std::min(size_, freedom);
        const float ratio = float(size_) / freedom, median = (value(live / 2) + value((live - 1) / 2)) / 2;
        noise_ = median / std::max(ratio, 1.0f) / (1 - std::min(ratio, 1 / ratio) / 3);
        const float floor = std::max({noise_, 10 * kDynamicRange * value(0), least_variance, 1e-12f});
        for (rank_ = 0; rank_ < live; ++rank_) {
            variances_[rank_] = value(rank_) - noise_ * (2 * std::sqrt(ratio) + ratio);
            if (!(variances_[rank_] > floor)) break;
        }
        set_floor(floor);
        eigensystem_.vectors(is_dual ? mixtures_ : directions_, rank_);
        for (int k = 0; is_dual && k < rank_; ++k) {
            const Row direction = directions_[k];
            for (int i = 0; i < order_; ++i) factors_[i] = mixtures_[k][i];
            combine(direction, direction, 0, rows, factors_.data(), order_);
            for (int earlier = 0; earlier < k; ++earlier)
                direction.add(directions_[earlier], -dot(directions_[earlier], direction));
            direction.assign(direction, 1 / std::sqrt(energy(direction) + 1e-30f));
        }
    }

    // It may be raised after `design`, so that only the stronger directions are brought down.
    void set_floor(float floor) {
        floor_ = floor;
        for (int k = 0; k < rank_; ++k) gains_[k] = std::min(std::sqrt(floor / variances_[k]), 1.0f);
    }

    float noise() const { return noise_; }
    float floor() const { return floor_; }

    // The filter is Hermitian, so applying it twice gives the inverse of the covariance.
    JIORLS_INLINE void apply(Row row) {
        for (int k = 0; k < rank_; ++k) factors_[k] = dot(directions_[k], row) * (gains_[k] - 1);
        combine(row, row, 1, directions_, factors_.data(), rank_);
        row.assign(row, 1 / std::sqrt(floor_));
    }

    // The energy of a whitened row times `count`, with its share in the strong directions tempered.
    double statistic(Row white, int count, int freedom) const {
        double strong = 0;
        for (int k = 0; k < rank_; ++k) strong += power(dot(directions_[k], white));
        return count * (energy(white) - strong) + tempered(count * strong, freedom);
    }

private:
    int size_, order_, rank_ = 0;
    float noise_ = 0, floor_ = 1;
    Matrix adjoint_, gram_, mixtures_, directions_;
    Eigensystem eigensystem_;
    Floats variances_, gains_;
    std::vector<Complex> factors_;
};

JIORLS_SIMD_END
