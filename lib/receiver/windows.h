// Forms the space-time vector r. Twin of receiver/windows.py.
#pragma once

#include "receiver/engine.h"
#include "receiver/matrix.h"

JIORLS_SIMD_BEGIN

class Windows {
public:
    Windows(const Layout& layout, const Design& design)
        : antennas_(layout.antennas),
          span_(layout.span),
          row_length_(design.row_length),
          real_(design.real),
          despreader_(layout.despreader.empty() ? 0 : row_length_, span_),
          chips_(1, span_),
          window_(1, design.taps()) {
        for (int i = 0; i < despreader_.rows(); ++i)
            for (int chip = 0; chip < span_; ++chip)
                despreader_[i].set(chip, layout.despreader[std::size_t(i) * span_ + chip]);
    }

    JIORLS_INLINE Row gather(const Complex* chips, std::ptrdiff_t antenna_stride) {
        const Row window = window_[0];
        float *re = window.re, *im = real_ ? re + antennas_ * row_length_ : window.im();
        for (int j = 0; j < antennas_; ++j, chips += antenna_stride, re += row_length_, im += row_length_) {
            if (!despreader_.rows()) {
                split(re, im, chips);
                continue;
            }
            split(chips_[0].re, chips_[0].im(), chips);
            for (int i = 0; i < row_length_; ++i) {
                const Complex value = dot(despreader_[i], chips_[0]);
                re[i] = value.real();
                im[i] = value.imag();
            }
        }
        return window;
    }

private:
    JIORLS_INLINE void split(float* __restrict re, float* __restrict im, const Complex* chips) const {
        const float* __restrict parts = reinterpret_cast<const float*>(chips);
        for (int i = 0; i < span_; ++i) {
            re[i] = parts[2 * i];
            im[i] = parts[2 * i + 1];
        }
    }

    int antennas_, span_, row_length_;
    bool real_;
    Matrix despreader_, chips_, window_;
};

JIORLS_SIMD_END
