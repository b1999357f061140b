// The X decoder of a circuit, slot by slot. circuits/follow.py explains the method.
#pragma once

#include "../../matching/native/lists.hpp"
#include "../../matching/native/matcher.hpp"

namespace tqd {

// A set of small integers that costs only as much as its changes.
class ToggleSet {
  public:
    explicit ToggleSet(size_t size) : holds_(size) {}
    bool holds(Index member) const { return holds_[member]; }
    void toggle(Index member, std::vector<Index> &listed) {
        if (holds_[member] ^= 1) listed.push_back(member);
    }
    // Sorts the list, and leaves in it only the members, each once.
    void tidy(std::vector<Index> &listed) const {
        listed.erase(std::remove_if(listed.begin(), listed.end(), [&](Index m) { return !holds_[m]; }),
                     listed.end());
        std::sort(listed.begin(), listed.end());
        listed.erase(std::unique(listed.begin(), listed.end()), listed.end());
    }
    // Shows `visit` the listed members as it removes them.
    template <class Visit>
    void drain(std::vector<Index> &listed, Visit visit) {
        for (Index member : listed)
            if (std::exchange(holds_[member], 0)) visit(member);
        listed.clear();
    }

  private:
    std::vector<uint8_t> holds_;
};

// X errors at the places of slots, which move onward when their slot has passed.
class DueErrors {
  public:
    DueErrors(const std::vector<Index> &slot_starts, Lists onward)
        : onward_(std::move(onward)), due_(slot_starts.back()), by_slot_(slot_starts.size() - 1) {
        for (Index slot = 0; slot < num_slots(); ++slot) slot_of_.resize(slot_starts[slot + 1], slot);
    }

    Index num_slots() const { return Index(by_slot_.size()); }
    bool holds(Index place) const { return due_.holds(place); }

    void toggle(Span<Index> places) {
        for (Index place : places) {
            due_.toggle(place, by_slot_[slot_of_[place]]);
            earliest_ = std::min(earliest_, slot_of_[place]);
        }
    }

    // Moves the errors at earlier slots onward, and shows `visit` each place that they leave.
    template <class Visit>
    void move_to(Index slot, Visit visit) {
        for (; earliest_ < slot; ++earliest_)
            due_.drain(by_slot_[earliest_], [&](Index place) {
                visit(place);
                toggle(onward_[place]);
            });
    }

    const std::vector<Index> &at(Index slot) {
        due_.tidy(by_slot_[slot]);
        return by_slot_[slot];
    }

    void cancel(Index slot) { due_.drain(by_slot_[slot], [](Index) {}); }

  private:
    const Lists onward_;
    std::vector<Index> slot_of_;
    ToggleSet due_;
    std::vector<std::vector<Index>> by_slot_;
    Index earliest_ = 0;
};

class Follower {
  public:
    struct Tables {
        std::vector<Index> weights, horizons;
        Lists edge_places, stabilizers, stabilizers_at;
    };

    Follower(Graph graph, Tables tables, DueErrors due)
        : graph_(std::move(graph)), tables_(std::move(tables)), matcher_(graph_),
          due_(std::move(due)), estimate_(graph_.num_edges) {}

    Index num_slots() const { return due_.num_slots(); }
    Index num_detectors() const { return graph_.num_vertices; }

    void start_shot() { matcher_.reset(tables_.weights.data()); }

    // The places to flip at a slot. Reads no detector past the slot's horizon.
    const std::vector<Index> &correct(Index slot, const uint8_t *detectors) {
        for (Index edge : advance(detectors, tables_.horizons[slot]))
            due_.toggle(tables_.edge_places[edge]);
        due_.move_to(slot, [](Index) {});
        correction_ = due_.at(slot);
        while (lighten()) correction_ = due_.at(slot);
        due_.cancel(slot);
        return correction_;
    }

    // Takes the detectors that remain, and appends the edges of the last estimate in order.
    void finish_shot(const uint8_t *detectors, std::vector<Index> &edges) {
        advance(detectors, num_detectors());
        estimate_.tidy(changed_);
        estimate_.drain(changed_, [&](Index edge) { edges.push_back(edge); });
    }

  private:
    const std::vector<Index> &advance(const uint8_t *detectors, Index horizon) {
        const Index seen = matcher_.horizon();
        if (horizon == seen) return none_;
        const auto &flips = matcher_.advance(detectors + seen, horizon - seen);
        for (Index edge : flips) estimate_.toggle(edge, changed_);
        return flips;
    }

    bool lighten() {
        bool lighter = false;
        for (Index place : correction_)
            for (Index number : tables_.stabilizers_at[place]) {
                const auto stabilizer = tables_.stabilizers[number];
                Index overlap = 0;
                for (Index member : stabilizer) overlap += due_.holds(member);
                if (2 * overlap <= stabilizer.size()) continue;
                due_.toggle(stabilizer);
                lighter = true;
            }
        return lighter;
    }

    const Graph graph_;
    const Tables tables_;
    Matcher matcher_;
    DueErrors due_;
    ToggleSet estimate_;
    std::vector<Index> changed_, correction_;
    const std::vector<Index> none_;
};

}  // namespace tqd
