#include <cmath>

#include "uplink/lanes.h"

JIORLS_SIMD_BEGIN

// A sinusoid's phase is that at the start of its vector plus that within the vector, so a run is a matrix
// product. Both parts come from the exact phase, and no rounding builds up.
void fade(Streams out, const std::uint64_t* phases, const std::uint64_t* steps, Size sinusoids,
          std::uint64_t first) {
    constexpr Size kVectors = Run::kLength / kLanes, kGroup = 4;
    const float scale = 1 / std::sqrt(float(sinusoids));
    std::vector<Phasors, CacheAligned<Phasors>> within(sinusoids);
    Floats starts(2 * kVectors * sinusoids);  // (sinusoids, real and imaginary, kVectors)
    for (Size row = 0; row < out.rows; ++row, phases += sinusoids, steps += sinusoids) {
        for (Size s = 0; s < sinusoids; ++s) {
            const Phasors ramp = phasor_ramp(0, steps[s]);
            within[s] = {scale * ramp.re, scale * ramp.im};
        }
        for (Size start = -Size(first % Run::kLength); start < out.length; start += Run::kLength) {
            for (Size s = 0; s < sinusoids; ++s)
                for (Size i = 0; i < kVectors; i += kLanes) {
                    const std::uint64_t phase = phases[s] + (first + start + i * kLanes) * steps[s];
                    const Phasors ramp = phasor_ramp(phase, kLanes * steps[s]);
                    store(&starts[2 * s * kVectors + i], ramp.re);
                    store(&starts[(2 * s + 1) * kVectors + i], ramp.im);
                }
            Run run;
            for (Size group = 0; group < kVectors; group += kGroup) {
                Vec re[kGroup] = {}, im[kGroup] = {};
                for (Size s = 0; s < sinusoids; ++s)
                    for (Size i = 0; i < kGroup; ++i) {
                        const float* at = &starts[2 * s * kVectors + group + i];
                        re[i] = re[i] + at[0] * within[s].re - at[kVectors] * within[s].im;
                        im[i] = im[i] + at[0] * within[s].im + at[kVectors] * within[s].re;
                    }
                for (Size i = 0; i < kGroup; ++i) run.re[group + i] = re[i], run.im[group + i] = im[i];
            }
            run.deliver<false>(out.row(row), out.length, start);
        }
    }
}

namespace {

constexpr Size kBatch = 64;           // symbols whose weights are formed at once
constexpr Size kTile = 8;             // symbols summed at once, in registers
constexpr Size kStride = kBatch + 8;  // a delayed ray reaches into one more symbol

// One vector of code chips, and where its weights for a batch start.
struct Term {
    Vec chips;
    const float* weights;
};

}  // namespace

// A ray delayed by d puts the last `late` chips of one symbol, then the first chips of the next, into each
// symbol period. So each vector of output is a sum of vectors of code chips, times one weight per symbol.
void superpose(Streams out, const Rays& rays, Size skip) {
    const Size n = rays.chips, count = rays.users * rays.paths, code_stride = n + 2 * kComplexLanes;
    Floats codes(2 * rays.users * code_stride);  // each chip twice, with zeros either side
    for (Size user = 0; user < rays.users; ++user)
        for (Size i = 0; i < 2 * n; ++i)
            codes[2 * user * code_stride + kLanes + i] = rays.codes[user * n + i / 2];
    Floats faded(2 * count * kStride), weights(faded.size());
    std::vector<Term, CacheAligned<Term>> terms(2 * count);
    std::vector<Size> late(count);
    for (Size ray = 0; ray < count; ++ray) late[ray] = rays.delays[ray] % n;

    const Size end = (skip + out.length + n - 1) / n;
    for (Size batch = skip / n; batch < end; batch += kBatch) {
        for (Size ray = 0; ray < count; ++ray) {
            // Column 0 is the symbol before the one that starts in the batch's first period.
            const Size before = batch - rays.delays[ray] / n - 1;
            const float* sent = rays.sent + 2 * (ray / rays.paths) * rays.symbols;
            const float* fading = rays.fading + 2 * ray * rays.symbols;
            const Size from = std::max<Size>(before, 0), to = std::min(before + kBatch + 1, rays.symbols);
            for (Size i = from; i < to; i += kComplexLanes)
                store_complex(&faded[2 * (ray * kStride + i - before)],
                              multiply_complex(load_complex(sent + 2 * i, rays.symbols - i),
                                               load_complex(fading + 2 * i, rays.symbols - i)),
                              kStride - (i - before));
        }
        for (Size antenna = 0; antenna < out.rows; ++antenna) {
            for (Size ray = 0; ray < count; ++ray) {
                const Vec steering = splat_complex(rays.steering + 2 * (ray * out.rows + antenna));
                for (Size i = 2 * ray * kStride; i < 2 * (ray + 1) * kStride; i += kLanes)
                    store(&weights[i], multiply_complex(load(&faded[i]), steering));
            }
            for (Size chip = 0; chip < n; chip += kComplexLanes) {
                const Size width = std::min(kComplexLanes, n - chip);
                Size used = 0;
                for (Size user = 0, ray = 0; user < rays.users; ++user)
                    for (Size path = 0; path < rays.paths; ++path, ++ray) {
                        const float* code = &codes[2 * user * code_stride + kLanes];
                        const Size at = chip - late[ray];
                        if (at < 0) terms[used++] = {load(code + 2 * (at + n)), &weights[2 * ray * kStride]};
                        if (at + width > 0)
                            terms[used++] = {load(code + 2 * at), &weights[2 * ray * kStride + 2]};
                    }
                for (Size tile = 0; tile < std::min(kBatch, end - batch); tile += kTile) {
                    Vec sums[kTile] = {};
                    for (Size term = 0; term < used; ++term)
                        for (Size i = 0; i < kTile; ++i)
                            sums[i] +=
                                terms[term].chips * splat_complex(terms[term].weights + 2 * (tile + i));
#pragma GCC unroll 8
                    for (Size i = 0; i < kTile; ++i) {
                        const Size at = (batch + tile + i) * n + chip - skip;
                        const Size from = std::max<Size>(at, 0), to = std::min(at + width, out.length);
                        const Vec value = sums[i];
                        if (to - from == kComplexLanes) {
                            store(out.row(antenna) + 2 * at, value);
                        } else if (to > from) {
                            float parts[kLanes];
                            store(parts, value);
                            std::memcpy(out.row(antenna) + 2 * from, parts + 2 * (from - at),
                                        2 * sizeof(float) * (to - from));
                        }
                    }
                }
            }
        }
    }
}

JIORLS_SIMD_END
