// The Python module of the decoders for circuits. Its batches are short, so it keeps the GIL.
#include <chrono>

#include "../../circuits/native/arrays.hpp"
#include "follower.hpp"

using namespace tqd;
using namespace tqd::python;

namespace {

using Rows = In<uint8_t, 2>;

Graph as_graph(Index num_vertices, const Ints &ends) {
    return Graph(num_vertices, ends.data(), Index(ends.size() / 2));
}

nb::tuple as_arrays(Lists &&lists) {
    return nb::make_tuple(to_numpy(std::move(lists.starts)), to_numpy(std::move(lists.items)));
}

void make_follower(Follower *follower, Index num_vertices, Ints ends, Ints weights, Ints horizons,
                   Ints slot_starts, Ints edge_starts, Ints edge_places, Ints onward_starts,
                   Ints onward, Ints stabilizer_starts, Ints stabilizers, Ints at_starts, Ints at) {
    new (follower) Follower(as_graph(num_vertices, ends),
                            {copied(weights), copied(horizons), copied(edge_starts, edge_places),
                             copied(stabilizer_starts, stabilizers), copied(at_starts, at)},
                            DueErrors(copied(slot_starts), copied(onward_starts, onward)));
}

// Runs each shot, and leaves it to `at_slot` to ask for each correction.
template <class AtSlot>
Lists follow(Follower &follower, const Rows &detectors, AtSlot at_slot) {
    require(Index(detectors.shape(1)) == follower.num_detectors(), "Wrong number of detectors.");
    Lists estimates;
    for (size_t shot = 0; shot < detectors.shape(0); ++shot) {
        const uint8_t *row = detectors.data() + shot * detectors.shape(1);
        follower.start_shot();
        for (Index slot = 0; slot < follower.num_slots(); ++slot) at_slot(shot, slot, row);
        follower.finish_shot(row, estimates.items);
        estimates.starts.push_back(Index(estimates.items.size()));
    }
    return estimates;
}

nb::tuple decode(Follower &follower, Rows detectors) {
    Lists corrections;
    corrections.starts.resize(detectors.shape(0) + 1);
    Lists estimates = follow(follower, detectors, [&](size_t shot, Index slot, const uint8_t *row) {
        for (Index place : follower.correct(slot, row)) corrections.items.push_back(place);
        corrections.starts[shot + 1] = Index(corrections.items.size());
    });
    return nb::make_tuple(as_arrays(std::move(corrections)), as_arrays(std::move(estimates)));
}

nb::object slot_times(Follower &follower, Rows detectors) {
    using Clock = std::chrono::steady_clock;
    std::vector<int64_t> times;
    follow(follower, detectors, [&](size_t, Index slot, const uint8_t *row) {
        const auto start = Clock::now();
        follower.correct(slot, row);
        times.push_back(std::chrono::nanoseconds(Clock::now() - start).count());
    });
    return to_numpy<int64_t>(std::move(times), {detectors.shape(0), size_t(follower.num_slots())});
}

}  // namespace

NB_MODULE(_native, module) {
    nb::class_<Follower>(module, "Follower")
        .def("__init__", &make_follower)
        .def("decode", &decode)
        .def("slot_times", &slot_times);
}
