// Checked access to NumPy arrays for the bindings. Nothing is converted or copied silently.
#pragma once

#include <pybind11/numpy.h>

#include <cstdint>
#include <initializer_list>
#include <string>

namespace jiorls {

constexpr pybind11::ssize_t kAnySize = -1;

// The data of `array`, once its type, shape (kAnySize matches all) and C-contiguous layout are confirmed.
template <typename T>
const T* readable(const pybind11::array& array, const char* name,
                  std::initializer_list<pybind11::ssize_t> shape) {
    namespace py = pybind11;
    const std::string prefix = std::string(name) + " must ";
    if (!py::isinstance<py::array_t<T>>(array))
        throw py::type_error(prefix + "have dtype " + std::string(py::str(py::dtype::of<T>())) + ", not " +
                             std::string(py::str(array.dtype())));
    if (array.ndim() != static_cast<py::ssize_t>(shape.size()))
        throw py::value_error(prefix + "have " + std::to_string(shape.size()) + " dimensions, not " +
                              std::to_string(array.ndim()));
    py::ssize_t axis = 0;
    for (const auto size : shape) {
        if (size != kAnySize && array.shape(axis) != size)
            throw py::value_error(prefix + "have size " + std::to_string(size) + " on axis " +
                                  std::to_string(axis) + ", not " + std::to_string(array.shape(axis)));
        ++axis;
    }
    if (!(array.flags() & py::array::c_style) || reinterpret_cast<std::uintptr_t>(array.data()) % alignof(T))
        throw py::value_error(prefix + "be contiguous and aligned");
    return static_cast<const T*>(array.data());
}

template <typename T>
T* writable(const pybind11::array& array, const char* name, std::initializer_list<pybind11::ssize_t> shape) {
    if (!array.writeable()) throw pybind11::value_error(std::string(name) + " must be writable");
    return const_cast<T*>(readable<T>(array, name, shape));
}

}  // namespace jiorls
