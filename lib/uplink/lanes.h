// Vector arithmetic that the uplink's loops share. Only for its *.simd.cc files.
#pragma once

#include <cstdint>

#include "common/simd.h"
#include "uplink/uplink.h"

JIORLS_SIMD_BEGIN

typedef std::uint32_t Words __attribute__((vector_size(4 * kLanes)));
typedef std::int32_t Integers __attribute__((vector_size(4 * kLanes)));
typedef std::uint64_t Pairs __attribute__((vector_size(4 * kLanes)));

constexpr Size kComplexLanes = kLanes / 2;

struct Phasors {
    Vec re, im;
};

JIORLS_INLINE Words lane_numbers() {
    Words numbers{};
    for (int lane = 0; lane < kLanes; ++lane) numbers[lane] = lane;
    return numbers;
}

// exp(2 pi j turns / 2^32): Taylor series within an eighth of a turn, then whole quarter turns.
JIORLS_INLINE Phasors phasors(Words turns) {
    const Words quarter = (turns + (1u << 29)) >> 30;
    const Vec x = __builtin_convertvector(Integers(turns - (quarter << 30)), Vec) * (6.2831853f * 0x1p-32f);
    const Vec square = x * x;
    const Vec sine = x + x * square * (-1.f / 6 + square * (1.f / 120 + square * (-1.f / 5040)));
    const Vec cosine =
        1 + square * (-.5f + square * (1.f / 24 + square * (-1.f / 720 + square * (1.f / 40320))));
    const Words swap = (Words(sine) ^ Words(cosine)) & -(quarter & 1);
    return {Vec(Words(cosine) ^ swap ^ ((quarter + 1) >> 1 << 31)),
            Vec(Words(sine) ^ swap ^ (quarter >> 1 << 31))};
}

// exp(2 pi j (phase + lane * step) / 2^64).
JIORLS_INLINE Phasors phasor_ramp(std::uint64_t phase, std::uint64_t step) {
    return phasors(std::uint32_t(phase >> 32) + lane_numbers() * std::uint32_t(step >> 32));
}

// A run of samples in separate real and imaginary parts. Runs start at multiples of kLength in the stream, so
// that a sample meets the same arithmetic wherever the stream is cut.
struct Run {
    static constexpr Size kLength = 256;
    Vec re[kLength / kLanes], im[kLength / kLanes];

    // Writes, or adds, the part that falls inside `row`, in which the run starts at `start`.
    template <bool kAdd>
    JIORLS_INLINE void deliver(float* __restrict row, Size length, Size start) const {
        const auto *real = reinterpret_cast<const float*>(re),
                   *imaginary = reinterpret_cast<const float*>(im);
        for (Size i = std::max<Size>(start, 0), end = std::min(start + kLength, length); i < end; ++i) {
            row[2 * i] = (kAdd ? row[2 * i] : -0.f) + real[i - start];
            row[2 * i + 1] = (kAdd ? row[2 * i + 1] : -0.f) + imaginary[i - start];
        }
    }
};

// The rest work on interleaved complex numbers.

JIORLS_INLINE Vec splat_complex(const float* from) {
    std::uint64_t pair;
    std::memcpy(&pair, from, sizeof pair);
    return Vec(pair + Pairs{});
}

// Up to `available` complex numbers, then zeros.
JIORLS_INLINE Vec load_complex(const float* from, Size available) {
    if (available >= kComplexLanes) return load(from);
    Vec value{};
    std::memcpy(&value, from, 2 * sizeof(float) * available);
    return value;
}

JIORLS_INLINE void store_complex(float* to, Vec value, Size room) {
    if (room >= kComplexLanes) return store(to, value);
    std::memcpy(to, &value, 2 * sizeof(float) * room);
}

JIORLS_INLINE Vec multiply_complex(Vec a, Vec b) {
    const Pairs real = Pairs(b) & 0xffffffff, imaginary = Pairs(b) >> 32;
    const Vec a_times_j = Vec((Pairs(a) << 32 | Pairs(a) >> 32) ^ 0x80000000);
    return a * Vec(real | real << 32) + a_times_j * Vec(imaginary | imaginary << 32);
}

JIORLS_SIMD_END
