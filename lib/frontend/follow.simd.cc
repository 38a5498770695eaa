#include <cmath>

#include "common/simd.h"
#include "frontend/frontend.h"

JIORLS_SIMD_BEGIN

double follow(const Following& signal, Complex* soft, Complex* reference) {
    const FlushDenormals flush;
    const Size size = signal.size, width = padded(size);
    // Real parts, then imaginary parts.
    Floats channel(2 * width), input(2 * width);
    for (Size k = 0; k < size; ++k) {
        channel[k] = signal.channel[k].real();
        channel[width + k] = signal.channel[k].imag();
    }

    Complex phasor = 1;
    double turned = 0;
    for (Size i = 0; i < signal.count; ++i) {
        const auto* whitened = reinterpret_cast<const float*>(signal.whitened + i * size);
        for (Size k = 0; k < size; ++k) {
            input[k] = whitened[2 * k];
            input[width + k] = whitened[2 * k + 1];
        }
        Vec real{}, imaginary{}, energy{};
        for (Size k = 0; k < width; k += kLanes) {
            const Vec h_re = load(&channel[k]), h_im = load(&channel[width + k]);
            const Vec v_re = load(&input[k]), v_im = load(&input[width + k]);
            real += h_re * v_re + h_im * v_im;
            imaginary += h_re * v_im - h_im * v_re;
            energy += h_re * h_re + h_im * h_im;
        }
        const float scale = std::max(sum(energy), signal.least_energy) + 1e-12f;
        const Complex y = Complex(sum(real), sum(imaginary)) * std::conj(phasor) / scale;
        Complex symbol = signal.known[i];
        if (symbol == Complex()) {
            const float re = std::copysign(1.f, y.real()), im = std::copysign(1.f, y.imag());
            symbol = signal.is_qpsk ? Complex(re, im) * float(M_SQRT1_2) : Complex(re);
        }
        soft[i] = y;
        reference[i] = symbol * phasor;

        const Complex gain = signal.channel_step * std::conj(reference[i]);
        const float keep = 1 - signal.channel_step;
        for (Size k = 0; k < width; k += kLanes) {
            const Vec v_re = load(&input[k]), v_im = load(&input[width + k]);
            store(&channel[k], keep * load(&channel[k]) + gain.real() * v_re - gain.imag() * v_im);
            store(&channel[width + k],
                  keep * load(&channel[width + k]) + gain.real() * v_im + gain.imag() * v_re);
        }
        const float error = std::clamp((y * std::conj(symbol)).imag(), -1.f, 1.f);
        // The channel's estimate turns with the signal too.
        turned += (signal.phase_step + signal.channel_step) * error;
        const float angle = signal.phase_step * error;
        phasor *= Complex(1 - angle * angle / 2, angle) * (1.5f - std::norm(phasor) / 2);
    }
    for (Size k = 0; k < size; ++k) signal.channel[k] = Complex(channel[k], channel[width + k]) * phasor;
    return turned;
}

JIORLS_SIMD_END
