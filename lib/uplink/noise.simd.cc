#include "uplink/lanes.h"

JIORLS_SIMD_BEGIN

namespace {

constexpr Size kChains = 4;  // vectors scrambled side by side

// Threefry-2x32 with 16 rounds (Salmon et al., "Parallel random numbers: as easy as 1, 2, 3"). It turns a
// counter into random bits, so any part of the noise can be made without the part before it.
JIORLS_INLINE void scramble(Words* __restrict low, Words* __restrict high, std::uint64_t key) {
    constexpr int kRotations[] = {13, 15, 26, 6, 17, 29, 16, 24};
    const std::uint32_t key_low = key, key_high = key >> 32;
    const std::uint32_t keys[] = {key_low, key_high, key_low ^ key_high ^ 0x1bd11bda};
#pragma GCC unroll 17
    for (unsigned round = 0; round <= 16; ++round)
        for (Size i = 0; i < kChains; ++i) {
            if (round > 0) {
                const int rotation = kRotations[(round - 1) % 8];
                low[i] += high[i];
                high[i] = (high[i] << rotation | high[i] >> (32 - rotation)) ^ low[i];
            }
            if (round % 4 == 0) {
                low[i] += keys[round / 4 % 3];
                high[i] += keys[(round / 4 + 1) % 3] + round / 4;
            }
        }
}

// -ln(u) for u = (bits / 2 + 1/2) / 2^31, which is exponentially distributed.
JIORLS_INLINE Vec exponential(Words bits) {
    const Vec scaled = __builtin_convertvector(Integers(bits >> 1), Vec) + .5f;
    constexpr int kRootHalf = 0x3f3504f3;  // the bits of sqrt(1/2)
    const Integers exponent = (Integers(scaled) - kRootHalf) >> 23;
    const Vec mantissa = Vec(Words(scaled) - (Words(exponent) << 23));
    const Vec x = (mantissa - 1) / (mantissa + 1), square = x * x;
    const Vec log_mantissa = x * (2 + square * (2.f / 3 + square * (2.f / 5 + square * (2.f / 7))));
    return __builtin_convertvector(31 - exponent, Vec) * .69314718f - log_mantissa;
}

}  // namespace

// Box and Muller's method: an exponential power and a uniform phase.
void add_noise(Streams out, const std::uint64_t* keys, std::uint64_t first, float deviation) {
    for (Size row = 0; row < out.rows; ++row)
        for (Size start = -Size(first % Run::kLength); start < out.length; start += Run::kLength) {
            const std::uint64_t counter = first + start;
            // Short loops, because each step is one long chain and the processor must overlap several.
            constexpr Size kVectors = Run::kLength / kLanes;
            Words low[kVectors], high[kVectors];
            for (Size i = 0; i < kVectors; ++i) {
                low[i] = std::uint32_t(counter + i * kLanes) + lane_numbers();
                high[i] = std::uint32_t(counter >> 32) + Words{};
            }
            for (Size i = 0; i < kVectors; i += kChains) scramble(low + i, high + i, keys[row]);
            float radius[Run::kLength];
            for (Size i = 0; i < kVectors; ++i) store(radius + i * kLanes, exponential(low[i]));
            for (float& value : radius) value = deviation * __builtin_sqrtf(value);
            Run run;
            for (Size i = 0; i < kVectors; ++i) {
                const Phasors direction = phasors(high[i]);
                run.re[i] = direction.re * load(radius + i * kLanes);
                run.im[i] = direction.im * load(radius + i * kLanes);
            }
            run.deliver<true>(out.row(row), out.length, start);
        }
}

JIORLS_SIMD_END
