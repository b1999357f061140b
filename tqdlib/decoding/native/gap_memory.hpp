// Remembers recent gaps by a hash of their shots. A walk among rare failures changes one fault at a
// time, which leaves most of a shot's matchings as they were.
#pragma once

#include <cstdint>
#include <vector>

#include "../../matching/native/lists.hpp"

namespace tqd {

struct GapResult {
    bool odd;
    Index gap;
    int64_t weight;
    double rivals;
};

class GapMemory {
  public:
    struct Entry {
        uint64_t key = 0;
        GapResult result{};
        Index limit = 0;  // How far its gap was followed. It is 0 in an unused entry.
    };

    // A small graph has few different shots, and a circuit may have thousands of such graphs.
    explicit GapMemory(Index num_edges) {
        size_t size = 1;
        while (size < MOST_ENTRIES && size < 8 * size_t(num_edges)) size *= 2;
        entries_.resize(size);
    }

    // A key is a sum of these, for an edge and its change or for a vertex and no change. Two
    // different shots share one with a chance of 2^-64. The constants are those of SplitMix64.
    static uint64_t word(uint32_t subject, uint32_t change) {
        uint64_t x = (uint64_t(subject) << 32 | change) + 0x9E3779B97F4A7C15;
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9;
        x = (x ^ x >> 27) * 0x94D049BB133111EB;
        return x ^ x >> 31;
    }

    // Direct sampling seldom meets a shot twice, so after many misses only some shots are looked up.
    bool is_worth_asking() { return ++misses_ < PATIENCE || misses_ % LOOKS_EVERY == 0; }

    Entry &place_of(uint64_t key) {
        Entry &entry = entries_[key & (entries_.size() - 1)];
        if (entry.key == key) misses_ = 0;
        return entry;
    }

  private:
    static constexpr size_t MOST_ENTRIES = 1 << 15;  // Far more than a population has shots.

    static constexpr uint64_t PATIENCE = 2048, LOOKS_EVERY = 16;

    std::vector<Entry> entries_;
    uint64_t misses_ = 0;
};

}  // namespace tqd
