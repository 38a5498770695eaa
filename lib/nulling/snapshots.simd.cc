#include "common/simd.h"
#include "nulling/nulling.h"

JIORLS_SIMD_BEGIN

namespace {

using Sum = std::complex<double>;

// Floats are summed over this many samples, and then as doubles: the noise may be 60 dB under a jammer.
constexpr Size kRun = 512;

// The samples as planes of real and imaginary parts, with room for a vector's load past the end.
class Planes {
public:
    explicit Planes(const Snapshots& snapshots)
        : length_(snapshots.count + snapshots.taps - 1),
          stride_(length_ + kLanes),
          values_(2 * snapshots.antennas * stride_) {
        for (Size antenna = 0; antenna < snapshots.antennas; ++antenna)
            for (Size t = 0; t < length_; ++t) {
                const Sample sample = snapshots.samples[antenna * length_ + t];
                values_[2 * antenna * stride_ + t] = sample.real();
                values_[(2 * antenna + 1) * stride_ + t] = sample.imag();
            }
    }
    const float* real(Size antenna) const { return &values_[2 * antenna * stride_]; }
    const float* imag(Size antenna) const { return real(antenna) + stride_; }
    Sum at(Size antenna, Size t) const { return {real(antenna)[t], imag(antenna)[t]}; }

private:
    Size length_;
    Size stride_;
    Floats values_;
};

// The sum over t < count of antenna i at t + lag, times the conjugate of antenna j at t.
Sum correlate(const Planes& x, Size i, Size lag, Size j, Size count) {
    const float *a = x.real(i) + lag, *b = x.imag(i) + lag, *c = x.real(j), *d = x.imag(j);
    Sum total = 0;
    Size t = 0;
    while (t + kLanes <= count) {
        Vec ac = {}, bd = {}, bc = {}, ad = {};
        for (const Size stop = std::min(t + kRun, count); t + kLanes <= stop; t += kLanes) {
            ac += load(a + t) * load(c + t);
            bd += load(b + t) * load(d + t);
            bc += load(b + t) * load(c + t);
            ad += load(a + t) * load(d + t);
        }
        total += Sum(sum(ac + bd), sum(bc - ad));
    }
    for (; t < count; ++t) total += x.at(i, t + lag) * std::conj(x.at(j, t));
    return total;
}

}  // namespace

void covariance(Sum* out, Snapshots snapshots) {
    const FlushDenormals flush;
    const Planes x(snapshots);
    const Size taps = snapshots.taps, count = snapshots.count, size = snapshots.antennas * taps;
    for (Size i = 0; i < snapshots.antennas; ++i)
        for (Size j = 0; j < snapshots.antennas; ++j)
            for (Size lag = j > i; lag < taps; ++lag) {
                // Along a diagonal, each sum differs from the one before by a product at either end.
                Sum value = correlate(x, i, lag, j, count);
                for (Size tap = 0; tap + lag < taps; ++tap) {
                    const Size row = i * taps + tap + lag, column = j * taps + tap;
                    out[column * size + row] = std::conj(value);
                    out[row * size + column] = value;
                    value += x.at(i, count + tap + lag) * std::conj(x.at(j, count + tap)) -
                             x.at(i, tap + lag) * std::conj(x.at(j, tap));
                }
            }
}

void crossfade(Sample* out, Snapshots snapshots, const Sample* first, const Sample* last) {
    const FlushDenormals flush;
    const Planes x(snapshots);
    Vec lanes;
    for (int lane = 0; lane < kLanes; ++lane) lanes[lane] = lane;
    for (Size t = 0; t < snapshots.count; t += kLanes) {
        const Vec progress = (lanes + float(t)) / float(snapshots.count);
        Vec ac = {}, bd = {}, bc = {}, ad = {};
        for (Size antenna = 0; antenna < snapshots.antennas; ++antenna)
            for (Size tap = 0; tap < snapshots.taps; ++tap) {
                const Size index = antenna * snapshots.taps + tap;
                const Sample change = last[index] - first[index];
                const Vec a = first[index].real() + progress * change.real();
                const Vec b = first[index].imag() + progress * change.imag();
                const Vec c = load(x.real(antenna) + t + tap), d = load(x.imag(antenna) + t + tap);
                ac += a * c;
                bd += b * d;
                bc += b * c;
                ad += a * d;
            }
        const Vec real = ac - bd, imag = bc + ad;
        for (Size lane = 0; lane < std::min<Size>(kLanes, snapshots.count - t); ++lane)
            out[t + lane] = {real[lane], imag[lane]};
    }
}

JIORLS_SIMD_END
