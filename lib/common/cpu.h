// Run-time choice between the builds of a *.simd.cc file.
//
// Such a file is compiled once per CPU path, into namespace jiorls::JIORLS_PATH (see simd.h). A plain header
// declares its factory with JIORLS_DECLARE, and the binding calls JIORLS_DISPATCH(factory)(...).
#pragma once

#include <cstdlib>
#include <stdexcept>
#include <string>
#include <vector>

namespace jiorls {

// The paths that this CPU can run, fastest first.
inline std::vector<std::string> cpu_paths() {
    std::vector<std::string> paths;
#if defined(__x86_64__)
    const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (has_avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        paths.push_back("avx512");
    if (has_avx2) paths.push_back("avx2");
#endif
    paths.push_back("portable");
    return paths;
}

// The fastest path, unless the environment variable JIORLS_CPU_PATH names another.
inline std::string cpu_path() {
    const auto paths = cpu_paths();
    const char* wanted = std::getenv("JIORLS_CPU_PATH");
    if (!wanted || !*wanted) return paths.front();
    std::string names;
    for (const auto& path : paths) {
        if (path == wanted) return path;
        names += (names.empty() ? "" : ", ") + path;
    }
    throw std::invalid_argument(std::string("JIORLS_CPU_PATH is '") + wanted + "', but this CPU offers " +
                                names);
}

}  // namespace jiorls

#define JIORLS_DECLARE(...) \
    namespace portable {    \
    __VA_ARGS__;            \
    }                       \
    namespace avx2 {        \
    __VA_ARGS__;            \
    }                       \
    namespace avx512 {      \
    __VA_ARGS__;            \
    }

#if defined(__x86_64__)
#define JIORLS_DISPATCH(name)                              \
    (jiorls::cpu_path() == "avx512" ? jiorls::avx512::name \
     : jiorls::cpu_path() == "avx2" ? jiorls::avx2::name   \
                                    : jiorls::portable::name)
#else
#define JIORLS_DISPATCH(name) (jiorls::cpu_path(), jiorls::portable::name)
#endif
