#include <pybind11/pybind11.h>

#include "common/cpu.h"

PYBIND11_MODULE(_cpu, module) {
    module.def("cpu_path", &jiorls::cpu_path, "The kernel path in use: 'avx512', 'avx2' or 'portable'.");
}
