// A test for each part of the native matcher. test_sanitized.py builds and runs it.
#undef NDEBUG
#include <cassert>
#include <cstdio>
#include <map>
#include <random>

#include "matcher.hpp"

using namespace tqd;

static void graph_lists_each_edge_at_its_ends() {
    const Index ends[] = {0, 1, -1, -1, -1, 1};
    Graph graph(2, ends, 3);
    const Arc *arcs = graph.arcs(1).begin();
    assert(graph.arcs(0).end() - graph.arcs(0).begin() == 1 && graph.arcs(1).end() - arcs == 2);
    assert(arcs[0].to == 0 && arcs[0].edge == 0 && arcs[1].to == BOUNDARY && arcs[1].edge == 2);
}

static void queue_agrees_with_a_sorted_map() {
    std::mt19937_64 random(1);
    EventQueue queue;
    std::multimap<Length, Index> sorted;
    Event event{0, 0};
    for (Index i = 0; i < 20000; ++i) {
        if (sorted.empty() || random() % 5 < 3) {
            Length time = event.time + Length(random() % (uint64_t(1) << random() % 40));
            queue.push({time, i});
            sorted.emplace(time, i);
        } else {
            assert(queue.pop(event));
            assert(event.time == sorted.begin()->first && event.subject == sorted.begin()->second);
            sorted.erase(sorted.begin());
        }
    }
    size_t waiting = 0;
    queue.drain([&](const Event &) { ++waiting; });
    assert(waiting == sorted.size() && !queue.pop(event));
}

static void trails_share_their_parts() {
    Trails trails;
    Index stem = trails.join(NONE, 5, NONE), branch = trails.join(stem, 6, NONE);
    std::vector<Index> edges;
    trails.append_edges(trails.join(branch, NONE, trails.join(stem, 7, NONE)), edges);
    std::sort(edges.begin(), edges.end());
    assert((edges == std::vector<Index>{5, 5, 6, 7}));
}

static void a_blossom_carries_its_defects_and_moves_its_base_the_even_way() {
    Regions regions;
    std::vector<CycleStep> cycle;
    for (Index i = 0; i < 5; ++i) {
        Index defect = regions.add_defect(i);
        cycle.push_back({regions.top(defect), {defect, defect % 5 + 1, /*trail=*/i}});
    }
    regions.set_slope(regions.top(1), OUTER, 0);
    Index blossom = regions.wrap(cycle, 4);
    assert(regions.top(3) == blossom && regions[blossom].radius(10) == 6);
    assert(regions.defect(1).reach(10) == 10 && regions.defect(2).reach(10) == 6);
    std::vector<Index> crossed;
    regions.move_base(blossom, 1, 2, [&](const Link &link) { crossed.push_back(link.trail); });
    assert((crossed == std::vector<Index>{4, 3, 2, 1}));
}

static void growing_regions_meet_halfway() {
    const Index ends[] = {0, 1, 1, 2}, weights[] = {1, 4};
    Graph graph(3, ends, 2);
    Regions regions;
    Trails trails;
    Flooder flooder(graph, regions, trails);
    flooder.reset(weights);
    flooder.horizon = 3;
    for (Index vertex : {0, 2}) {
        Index defect = regions.add_defect(vertex);
        flooder.place(defect);
        regions.set_slope(regions.top(defect), OUTER, 0);
        flooder.watch_outer(regions.top(defect));
    }
    Contact contact = flooder.next_contact();
    assert(contact.kind == Contact::TOUCH && 2 * flooder.now == 5 * UNITS_PER_WEIGHT);
    std::vector<Index> edges;
    trails.append_edges(contact.link.trail, edges);
    assert(edges.size() == 2);
}

static void streamed_matchings_are_the_lightest_of_all_chains() {
    std::mt19937 random(2);
    constexpr Index VERTICES = 9, EDGES = 13;
    for (int trial = 0; trial < 300; ++trial) {
        Index ends[2 * EDGES], weights[EDGES];
        std::vector<unsigned> syndrome_of{0}, weight_of{0};
        for (Index e = 0; e < EDGES; ++e) {
            Index a = random() % VERTICES, b = (a + 2 + random() % VERTICES) % (VERTICES + 1) - 1;
            ends[2 * e] = a, ends[2 * e + 1] = b, weights[e] = random() % 4;
            for (unsigned chain = 0; chain < 1u << e; ++chain) {
                syndrome_of.push_back(syndrome_of[chain] ^ 1 << a ^ (b < 0 ? 0 : 1 << b));
                weight_of.push_back(weight_of[chain] + weights[e]);
            }
        }
        Graph graph(VERTICES, ends, EDGES);
        Matcher matcher(graph);
        matcher.reset(weights);
        unsigned syndrome = syndrome_of[random() % syndrome_of.size()], estimate = 0;
        for (Index vertex = 0; vertex < VERTICES; ++vertex) {
            uint8_t bit = syndrome >> vertex & 1;
            for (Index edge : matcher.advance(&bit, 1)) estimate ^= 1u << edge;
            auto fits = [&](size_t chain) { return !((syndrome_of[chain] ^ syndrome) << (31 - vertex)); };
            assert(fits(estimate));
            for (size_t chain = 0; chain < weight_of.size(); ++chain)
                assert(!fits(chain) || weight_of[chain] >= weight_of[estimate]);
        }
    }
}

int main() {
    graph_lists_each_edge_at_its_ends();
    queue_agrees_with_a_sorted_map();
    trails_share_their_parts();
    a_blossom_carries_its_defects_and_moves_its_base_the_even_way();
    growing_regions_meet_halfway();
    streamed_matchings_are_the_lightest_of_all_chains();
    std::puts("all parts pass");
}
