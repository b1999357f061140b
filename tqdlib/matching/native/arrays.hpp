// NumPy arrays into and out of the native modules.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <stdexcept>

#include "lists.hpp"

namespace tqd::python {

namespace nb = nanobind;

template <class T, size_t Dimensions = 1>
using In = nb::ndarray<const T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;
using Ints = In<Index>;

inline void require(bool condition, const char *message) {
    if (!condition) throw std::invalid_argument(message);
}

template <class T>
std::vector<T> copied(const In<T> &array) {
    return {array.data(), array.data() + array.size()};
}

inline Lists copied(const Ints &starts, const Ints &items) { return {copied(starts), copied(items)}; }

template <class T, class Stored>
nb::object to_numpy(std::vector<Stored> &&values, std::initializer_list<size_t> shape) {
    values.reserve(1);  // NumPy wants a pointer even for no entries.
    auto *owned = new std::vector<Stored>(std::move(values));
    nb::capsule owner(owned, [](void *p) noexcept { delete static_cast<std::vector<Stored> *>(p); });
    return nb::cast(nb::ndarray<nb::numpy, T>(owned->data(), shape, owner));
}

template <class T>
nb::object to_numpy(std::vector<T> &&values) {
    const size_t size = values.size();
    return to_numpy<T>(std::move(values), {size});
}

}  // namespace tqd::python
