// Many lists of integers in two arrays.
#pragma once

#include <cstdint>
#include <vector>

namespace tqd {

using Index = int32_t;

template <class T>
struct Span {
    const T *first, *last;
    const T *begin() const { return first; }
    const T *end() const { return last; }
    Index size() const { return Index(last - first); }
    const T &operator[](Index i) const { return first[i]; }
};

struct Lists {
    std::vector<Index> starts{0}, items;

    Index size() const { return Index(starts.size()) - 1; }
    Span<Index> operator[](Index list) const {
        return {items.data() + starts[list], items.data() + starts[list + 1]};
    }
};

}  // namespace tqd
