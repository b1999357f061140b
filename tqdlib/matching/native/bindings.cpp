// The Python module: checks arrays, and runs batches of shots without the GIL.
#include <nanobind/stl/optional.h>

#include <chrono>
#include <functional>
#include <memory>
#include <numeric>
#include <optional>

#include "arrays.hpp"
#include "matcher.hpp"

using namespace tqd;
using namespace tqd::python;

namespace {

void require_weights(const int32_t *weights, size_t count) {
    uint32_t all = 0;
    for (size_t i = 0; i < count; ++i) all |= uint32_t(weights[i]);
    require(all < 1 << 24, "Weights must be from 0 to 2**24 - 1.");
}

// Appends the edges that occur an odd number of times. `odd` is all zero before and after.
void append_net(const std::vector<Index> &flips, std::vector<uint8_t> &odd,
                std::vector<Index> &edges) {
    for (Index edge : flips) odd[edge] ^= 1;
    for (Index edge : flips)
        if (std::exchange(odd[edge], 0)) edges.push_back(edge);
}

class Engine {
  public:
    Engine(Index num_vertices, In<int32_t, 2> ends, Ints given_weights)
        : graph(num_vertices, ends.data(), count_edges(ends, given_weights)),
          weights(copied(given_weights)) {
        require_weights(weights.data(), weights.size());
    }

    nb::object match(In<uint8_t, 2> syndromes, std::optional<In<int32_t, 2>> shot_weights) {
        const size_t shots = syndromes.shape(0), edges = graph.num_edges;
        if (shot_weights) {
            require(shot_weights->shape(0) == shots && shot_weights->shape(1) == edges,
                    "Weights need one row per shot and one column per edge.");
            require_weights(shot_weights->data(), shots * edges);
        }
        std::vector<uint8_t> corrections(shots * edges);
        for_each_shot(syndromes, [&](Matcher &matcher, size_t shot, const uint8_t *syndrome) {
            // At low rates, most layers that the JIT decoder merges are empty.
            if (std::accumulate(syndrome, syndrome + graph.num_vertices, uint8_t(0),
                                std::bit_or<uint8_t>()) == 0)
                return;
            matcher.reset(shot_weights ? shot_weights->data() + shot * edges : weights.data());
            uint8_t *correction = corrections.data() + shot * edges;
            for (Index edge : matcher.advance(syndrome, graph.num_vertices)) correction[edge] ^= 1;
        });
        return to_numpy<bool>(std::move(corrections), {shots, edges});
    }

    // The shot, round and edge of each change to an estimate.
    nb::tuple track(In<uint8_t, 2> syndromes, Ints given_horizons) {
        const std::vector<Index> horizons = copied(given_horizons);
        require(std::is_sorted(horizons.begin(), horizons.end()) &&
                    (horizons.empty() || (horizons[0] >= 0 && horizons.back() <= graph.num_vertices)),
                "Horizons must rise from 0 to at most the number of vertices.");
        std::vector<int64_t> shots;
        std::vector<Index> rounds, edges;
        std::vector<uint8_t> odd(graph.num_edges);
        for_each_shot(syndromes, [&](Matcher &matcher, size_t shot, const uint8_t *syndrome) {
            matcher.reset(weights.data());
            for (size_t round = 0; round < horizons.size(); ++round) {
                const Index seen = matcher.horizon();
                append_net(matcher.advance(syndrome + seen, horizons[round] - seen), odd, edges);
                while (rounds.size() < edges.size()) rounds.push_back(Index(round));
            }
            shots.resize(edges.size(), int64_t(shot));
        });
        return nb::make_tuple(to_numpy(std::move(shots)), to_numpy(std::move(rounds)),
                              to_numpy(std::move(edges)));
    }

    const Graph graph;
    const std::vector<int32_t> weights;

  private:
    static Index count_edges(const In<int32_t, 2> &ends, const Ints &weights) {
        require(ends.shape(1) == 2 && ends.shape(0) == weights.size() && ends.shape(0) < BOUNDARY,
                "Each edge needs two ends and one weight.");
        return Index(ends.shape(0));
    }

    template <class Decode>
    void for_each_shot(const In<uint8_t, 2> &syndromes, Decode decode) {
        using Clock = std::chrono::steady_clock;
        const size_t shots = syndromes.shape(0), vertices = graph.num_vertices;
        require(syndromes.shape(1) == vertices, "Syndromes need one column per vertex.");
        // The GIL guards the spare matcher; a second thread simply gets a new one.
        auto matcher = spare_ ? std::move(spare_) : std::make_unique<Matcher>(graph);
        const size_t shots_per_look = 1 + 4096 / (vertices + 1);
        for (size_t shot = 0; shot < shots;) {
            {
                nb::gil_scoped_release released;
                const auto pause = Clock::now() + std::chrono::milliseconds(50);
                do {
                    decode(*matcher, shot, syndromes.data() + shot * vertices);
                } while (++shot < shots && (shot % shots_per_look || Clock::now() < pause));
            }
            if (PyErr_CheckSignals()) throw nb::python_error();
        }
        spare_ = std::move(matcher);
    }

    std::unique_ptr<Matcher> spare_;
};

class Stream {
  public:
    explicit Stream(const Engine &engine)
        : num_vertices_(engine.graph.num_vertices), matcher_(engine.graph),
          odd_(engine.graph.num_edges) {
        matcher_.reset(engine.weights.data());
    }

    nb::object advance(In<uint8_t> syndrome) {
        require(syndrome.size() <= size_t(num_vertices_ - matcher_.horizon()),
                "Got more syndrome bits than the graph has vertices.");
        std::vector<Index> edges;
        append_net(matcher_.advance(syndrome.data(), Index(syndrome.size())), odd_, edges);
        return to_numpy(std::move(edges));
    }

  private:
    const Index num_vertices_;
    Matcher matcher_;
    std::vector<uint8_t> odd_;
};

}  // namespace

NB_MODULE(_native, module) {
    nb::class_<Engine>(module, "Engine")
        .def(nb::init<Index, In<int32_t, 2>, Ints>())
        .def("match", &Engine::match, nb::arg("syndromes"), nb::arg("weights").none())
        .def("track", &Engine::track);
    nb::class_<Stream>(module, "Stream")
        .def(nb::init<const Engine &>(), nb::keep_alive<1, 2>())
        .def("advance", &Stream::advance);
}
