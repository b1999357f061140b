// A radix heap: a priority queue for times that never go back. Equal times leave in order of entry.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "graph.hpp"

namespace tqd {

struct Event {
    Length time;
    Index subject;
};

class EventQueue {
  public:
    void push(Event event) {
        uint64_t differs = uint64_t(event.time ^ now_);
        int bucket = differs ? 64 - __builtin_clzll(differs) : 0;
        buckets_[bucket].push_back(event);
        filled_ |= uint64_t(1) << bucket;
    }

    // False if there is no event left.
    bool pop(Event &event) {
        if (next_ == buckets_[0].size() && !refill()) return false;
        event = buckets_[0][next_++];
        return true;
    }

    // Shows `visit` every waiting event, and starts again from time 0.
    template <class Visit>
    void drain(Visit visit) {
        for (; filled_; filled_ &= filled_ - 1) {
            auto &bucket = buckets_[__builtin_ctzll(filled_)];
            for (size_t i = next_; i < bucket.size(); ++i) visit(bucket[i]);
            bucket.clear();
            next_ = 0;
        }
        now_ = 0;
    }

  private:
    bool refill() {
        buckets_[0].clear();
        next_ = 0;
        filled_ &= ~uint64_t(1);
        if (!filled_) return false;
        auto &lowest = buckets_[__builtin_ctzll(filled_)];
        filled_ &= filled_ - 1;
        now_ = lowest[0].time;
        for (const Event &event : lowest) now_ = std::min(now_, event.time);
        for (const Event &event : lowest) push(event);
        lowest.clear();
        return true;
    }

    // Bucket b holds the events whose highest bit that differs from now_ is bit b - 1.
    std::array<std::vector<Event>, 64> buckets_;
    uint64_t filled_ = 0;
    size_t next_ = 0;
    Length now_ = 0;
};

}  // namespace tqd
