// Complex samples as separate real and imaginary parts, so that filters run along the vector lanes.
#pragma once

#include "receiver/matrix.h"
#include "sniff/sniff.h"

JIORLS_SIMD_BEGIN

// Whole vectors may be read and written from any sample on.
class Planes {
public:
    explicit Planes(Size size) : pitch_(padded(size) + 4 * kLanes), values_(2 * pitch_) {}

    JIORLS_INLINE float* re() { return values_.data(); }
    JIORLS_INLINE float* im() { return values_.data() + pitch_; }
    JIORLS_INLINE CVec load(Size i) {
        return {JIORLS_NAMESPACE::load(re() + i), JIORLS_NAMESPACE::load(im() + i)};
    }
    JIORLS_INLINE void store(Size i, CVec value) {
        float *real = re(), *imaginary = im();
        JIORLS_NAMESPACE::store(real + i, value.re);
        JIORLS_NAMESPACE::store(imaginary + i, value.im);
    }
    void assign(const Complex* samples, Size count, Size first = 0) {
        const auto* parts = reinterpret_cast<const float*>(samples);
        float* __restrict real = re() + first, * __restrict imaginary = im() + first;
        for (Size i = 0; i < count; ++i) {
            real[i] = parts[2 * i];
            imaginary[i] = parts[2 * i + 1];
        }
    }
    void clear() { std::fill(values_.begin(), values_.end(), 0.0f); }

private:
    Size pitch_;
    Floats values_;
};

// total + a b. Unlike matrix.h's, these are complex in every build.
JIORLS_INLINE CVec add_product(CVec total, CVec a, CVec b) {
    return {total.re + a.re * b.re - a.im * b.im, total.im + a.im * b.re + a.re * b.im};
}
JIORLS_INLINE CVec add_product(CVec total, CVec a, Complex b) {
    return add_product(total, a, {splat(b.real()), splat(b.imag())});
}

// total + a b*
JIORLS_INLINE CVec add_correlation(CVec total, CVec a, CVec b) {
    return {total.re + a.re * b.re + a.im * b.im, total.im + a.im * b.re - a.re * b.im};
}

JIORLS_INLINE Vec power(CVec a) { return a.re * a.re + a.im * a.im; }

JIORLS_INLINE Vec root(Vec value) {
    Vec result;
    for (int lane = 0; lane < kLanes; ++lane) result[lane] = __builtin_sqrtf(value[lane]);
    return result;
}

JIORLS_SIMD_END
