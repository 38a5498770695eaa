// The vector type of one CPU path. Only for *.simd.cc files and the headers that they alone include.
//
// Code between JIORLS_SIMD_BEGIN and JIORLS_SIMD_END is built for the path's instruction set. Compiler flags
// are not used for that: they would also reach inline functions of the standard library, and the linker could
// then hand an AVX-512 copy to the portable path. So keep every #include outside the pair.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <new>
#include <vector>
#if defined(__x86_64__)
#include <immintrin.h>
#endif

#define JIORLS_PRAGMA(text) _Pragma(#text)
#if defined(JIORLS_PORTABLE)
#define JIORLS_PUSH_TARGET(features)
#define JIORLS_POP_TARGET
#elif defined(__clang__)
#define JIORLS_PUSH_TARGET(features) \
    JIORLS_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define JIORLS_POP_TARGET JIORLS_PRAGMA(clang attribute pop)
#else
#define JIORLS_PUSH_TARGET(features) JIORLS_PRAGMA(GCC push_options) JIORLS_PRAGMA(GCC target(features))
#define JIORLS_POP_TARGET JIORLS_PRAGMA(GCC pop_options)
#endif

#if defined(JIORLS_AVX512)
#define JIORLS_FEATURES "avx2,fma,avx512f,avx512dq,avx512vl"
#define JIORLS_LANES 16
#elif defined(JIORLS_AVX2)
#define JIORLS_FEATURES "avx2,fma"
#define JIORLS_LANES 8
#else
#define JIORLS_LANES 4
#endif

// The receiver builds some headers a second time for real numbers, and the linker must tell the two apart.
#if defined(JIORLS_REAL_NUMBERS)
#define JIORLS_NAMESPACE jiorls::JIORLS_PATH::real_numbers
#else
#define JIORLS_NAMESPACE jiorls::JIORLS_PATH
#endif
#define JIORLS_SIMD_BEGIN JIORLS_PUSH_TARGET(JIORLS_FEATURES) namespace JIORLS_NAMESPACE {
#define JIORLS_SIMD_END \
    }                   \
    JIORLS_POP_TARGET
#define JIORLS_INLINE inline __attribute__((always_inline))

JIORLS_SIMD_BEGIN

constexpr int kLanes = JIORLS_LANES;
typedef float Vec __attribute__((vector_size(4 * kLanes)));
typedef float UnalignedVec __attribute__((vector_size(4 * kLanes), aligned(4), may_alias));

JIORLS_INLINE Vec load(const float* from) { return *reinterpret_cast<const UnalignedVec*>(from); }
JIORLS_INLINE void store(float* to, Vec value) { *reinterpret_cast<UnalignedVec*>(to) = value; }
JIORLS_INLINE Vec splat(float value) { return value - Vec{}; }

JIORLS_INLINE float sum(Vec value) {
    typedef float Quad __attribute__((vector_size(16)));
    Quad parts[kLanes / 4];
    std::memcpy(parts, &value, sizeof value);
    for (int half = kLanes / 8; half > 0; half /= 2)
        for (int i = 0; i < half; ++i) parts[i] += parts[i + half];
    return (parts[0][0] + parts[0][2]) + (parts[0][1] + parts[0][3]);
}

// `count` rounded up to whole vectors.
constexpr int padded(int count) { return (count + kLanes - 1) / kLanes * kLanes; }

constexpr std::size_t kCacheLine = 64;

template <typename T>
struct CacheAligned {
    using value_type = T;
    CacheAligned() = default;
    template <typename U>
    CacheAligned(const CacheAligned<U>&) {}
#if defined(__SANITIZE_ADDRESS__)  // Slack after the data would hide an overrun.
    T* allocate(std::size_t count) {
        return static_cast<T*>(::operator new(count * sizeof(T), std::align_val_t(kCacheLine)));
    }
    void deallocate(T* data, std::size_t) { ::operator delete(data, std::align_val_t(kCacheLine)); }
#else
    // An aligned `new` is several times slower, so this takes a line more, and keeps the offset before the
    // data.
    T* allocate(std::size_t count) {
        auto* memory = static_cast<unsigned char*>(::operator new(count * sizeof(T) + kCacheLine));
        const std::size_t offset = kCacheLine - reinterpret_cast<std::uintptr_t>(memory) % kCacheLine;
        memory[offset - 1] = offset;
        return reinterpret_cast<T*>(memory + offset);
    }
    void deallocate(T* data, std::size_t) {
        auto* bytes = reinterpret_cast<unsigned char*>(data);
        ::operator delete(bytes - bytes[-1]);
    }
#endif
    bool operator==(const CacheAligned&) const { return true; }
    bool operator!=(const CacheAligned&) const { return false; }
};
using Floats = std::vector<float, CacheAligned<float>>;

// Treats denormal numbers as zero while in scope: they can be a hundred times slower, and decaying state
// reaches them on silence.
class FlushDenormals {
public:
#if defined(__x86_64__)
    FlushDenormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | 0x8040); }
    ~FlushDenormals() { _mm_setcsr(saved_); }

private:
    unsigned saved_;
#elif defined(__aarch64__)
    FlushDenormals() {
        asm volatile("mrs %0, fpcr" : "=r"(saved_));
        asm volatile("msr fpcr, %0" : : "r"(saved_ | (1ul << 24)) : "memory");
    }
    ~FlushDenormals() { asm volatile("msr fpcr, %0" : : "r"(saved_) : "memory"); }

private:
    unsigned long saved_;
#else
    FlushDenormals() {}
#endif
};

JIORLS_SIMD_END
