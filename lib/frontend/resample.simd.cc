#include <cmath>
#include <cstdint>

#include "common/simd.h"
#include "frontend/frontend.h"

JIORLS_SIMD_BEGIN

namespace {

typedef std::uint64_t Pairs __attribute__((vector_size(4 * kLanes)));

constexpr Size kComplexLanes = kLanes / 2;
constexpr Size kRun = 256;            // samples mixed with one exact phasor
constexpr Size kPieceSamples = 1024;  // samples mixed before they are filtered, to stay in the cache
constexpr Size kPieceChips = 1024;

Complex phasor(double turns) {
    const double angle = 2 * M_PI * (turns - std::floor(turns));
    return {float(std::cos(angle)), float(std::sin(angle))};
}

JIORLS_INLINE Vec splat_pair(Complex value) {
    std::uint64_t pair;
    std::memcpy(&pair, &value, sizeof pair);
    return Vec(pair + Pairs{});
}

JIORLS_INLINE Pairs swapped(Pairs pairs) { return pairs << 32 | pairs >> 32; }

JIORLS_INLINE Vec multiply(Vec a, Vec b) {
    const Pairs real = Pairs(b) & 0xffffffff, imaginary = Pairs(b) >> 32;
    const Vec a_times_j = Vec(swapped(Pairs(a)) ^ 0x80000000);
    return a * Vec(real | real << 32) + a_times_j * Vec(imaginary | imaginary << 32);
}

JIORLS_INLINE Complex sum_pairs(Vec value) {
    typedef float Quad __attribute__((vector_size(16)));
    Quad parts[kLanes / 4];
    std::memcpy(parts, &value, sizeof value);
    for (int half = kLanes / 8; half > 0; half /= 2)
        for (int i = 0; i < half; ++i) parts[i] += parts[i + half];
    return {parts[0][0] + parts[0][2], parts[0][1] + parts[0][3]};
}

// Writes `count` samples, and zeros up to a whole vector.
void mix(const Complex* samples, Size count, const float* tone, float* mixed) {
    const auto* from = reinterpret_cast<const float*>(samples);
    for (Size i = 0; i < count; i += kComplexLanes) {
        Vec raw{};
        if (i + kComplexLanes <= count)
            raw = load(from + 2 * i);
        else
            std::memcpy(&raw, from + 2 * i, sizeof(Complex) * (count - i));
        store(mixed + 2 * i, multiply(raw, load(tone + 2 * i)));
    }
}

struct Piece {
    const float* mixed;
    Size stride;  // between its rows
    const int *offsets, *phases;
    Size count;
};

// kTaps is 0 where the loop's length is not worth knowing at compile time. Rows share each chip's weights.
template <Size kTaps, int kRows>
void filter(const Resampling& from, const Piece& piece, Complex* chips, Size chip_stride) {
    const Size width = 2 * (kTaps ? kTaps : from.taps);
    const float *table = from.table, *mixed = piece.mixed;
    for (Size i = 0, stride = piece.stride; i < piece.count; ++i) {
        const float *samples = mixed + 2 * piece.offsets[i], *weights = table + piece.phases[i] * width;
        Vec totals[kRows] = {};
        for (Size k = 0; k < width; k += kLanes)
#pragma GCC unroll 2
            for (int row = 0; row < kRows; ++row)
                totals[row] += load(weights + k) * load(samples + row * stride + k);
#pragma GCC unroll 2
        for (int row = 0; row < kRows; ++row) chips[row * chip_stride + i] = sum_pairs(totals[row]);
    }
}

template <int kRows>
auto filter_for(Size taps) {
    return taps == 8    ? filter<8, kRows>
           : taps == 24 ? filter<24, kRows>
           : taps == 32 ? filter<32, kRows>
                        : filter<0, kRows>;
}

}  // namespace

void resample(const Resampling& from, Size first_chip, Size count, Complex* chips, Size chip_stride) {
    const FlushDenormals flush;
    const Size most = std::clamp<Size>(count, 1, kPieceChips);
    const Size piece = std::clamp<Size>(std::max(kPieceSamples, 4 * from.taps) / from.step, 1, most);
    const Size room = Size(piece * from.step) + from.taps + 2 + 3 * kRun;
    Floats tone(2 * room), mixed(4 * room);  // two rows at a time
    Complex ramp[kRun];
    std::complex<double> turned = 1;
    const auto turn = std::polar(1.0, -2 * M_PI * from.frequency);
    for (Size k = 0; k < kRun; ++k, turned *= turn) ramp[k] = Complex(turned);

    for (Size done = 0; done < count; done += piece) {
        const int size = std::min(piece, count - done);
        const double start = from.start, step = from.step, phases = from.phases, chip = first_chip + done;
        const double whole = std::floor(start + chip * step) - 1;
        int offsets[kPieceChips], rows[kPieceChips];
        for (int i = 0; i < size; ++i) {
            const double position = (start + (chip + i) * step) - whole;
            offsets[i] = int(position);
            rows[i] = int((position - offsets[i]) * phases + 0.5);
        }

        const Size first = from.anchor + Size(whole), span = offsets[size - 1] + from.taps;
        const Size low = std::clamp<Size>(first, 0, from.length);
        const Size present = std::clamp<Size>(first + span, 0, from.length) - low;
        // Runs are counted from the anchor, so that a sample's phasor is the same in every call.
        const Size lead = (low - from.anchor) & (kRun - 1);
        for (Size run = 0; present && run < lead + present; run += kRun) {
            const Vec base =
                splat_pair(phasor(-from.phase - (low - from.anchor - lead + run) * from.frequency));
            for (Size k = 0; k < 2 * kRun; k += kLanes)
                store(&tone[2 * run + k], multiply(load(reinterpret_cast<float*>(ramp) + k), base));
        }
        if (present < span) std::fill(mixed.begin(), mixed.end(), 0.f);
        for (Size row = 0; row < from.rows; row += 2) {
            const bool is_pair = row + 1 < from.rows;
            for (int k = 0; present && k <= is_pair; ++k)
                mix(from.samples + (row + k) * from.stride + low, present, &tone[2 * lead],
                    &mixed[2 * (k * room + low - first)]);
            (is_pair ? filter_for<2>(from.taps) : filter_for<1>(from.taps))(
                from, {mixed.data(), 2 * room, offsets, rows, size}, chips + row * chip_stride + done,
                chip_stride);
        }
    }
}

JIORLS_SIMD_END
