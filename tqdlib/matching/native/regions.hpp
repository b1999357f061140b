// The dual solution: a radius for each defect, and for each blossom (an odd cycle of regions).
#pragma once

#include <utility>
#include <vector>

#include "graph.hpp"

namespace tqd {

// How fast a region's radius changes: outer tree nodes grow, inner ones shrink, matched ones rest.
enum Slope : int32_t { INNER = -1, RESTING = 0, OUTER = 1 };

constexpr Index FUTURE = BOUNDARY - 1;

// A shortest path from a defect to another, to the BOUNDARY or into the FUTURE.
struct Link {
    Index from, to, trail;
    Link reversed() const { return {to, from, trail}; }
};

struct Defect {
    Length reach_at_zero;  // The reach is the sum of the radii of all regions around the defect.
    Slope slope;
    Index top;  // The outermost of those regions.
    Index vertex, own_region;
    Index next;  // A region's defects are consecutive in this list.
    Index last_claim;

    Length reach(Length now) const { return reach_at_zero + slope * now; }
};

struct Region {
    Length radius_at_zero = 0;
    Slope slope = RESTING;
    Index parent = NONE, place = 0;  // The blossom around it, and its place in that cycle.
    Index first_defect, last_defect;
    Index cycle_start = 0, cycle_size = 0;
    Link mate;  // Starts at the region's base; `to` is NONE while it is unmatched.
    Link up{};  // From an inner region to its parent in the tree.
    Index tree = NONE, next_in_tree = NONE;
    bool marked = false;

    Length radius(Length now) const { return radius_at_zero + slope * now; }
    bool is_blossom() const { return cycle_size > 0; }
};

struct CycleStep {
    Index region;
    Link to_next;
};

class Regions {
  public:
    // Owns every unclaimed vertex. Its negative reach covers none, which saves a branch.
    static constexpr Index NOBODY = 0;

    Regions() { clear(); }

    void clear() {
        defects_.assign(1, {-1, RESTING, NONE, NONE, NONE, NONE, NONE});
        regions_.clear();
        cycles_.clear();
    }

    Region &operator[](Index region) { return regions_[region]; }
    Defect &defect(Index defect) { return defects_[defect]; }
    Index top(Index defect) const { return defects_[defect].top; }
    Index end_of_defects() const { return Index(defects_.size()); }

    Index add_defect(Index vertex) {
        Index defect = end_of_defects(), region = Index(regions_.size());
        defects_.push_back({0, RESTING, region, vertex, region, NONE, NONE});
        Region &added = regions_.emplace_back();
        added.first_defect = added.last_defect = defect;
        added.mate = {defect, NONE, NONE};
        return defect;
    }

    template <class Visit>
    void for_each_defect(Index region, Visit visit) {
        const Index last = regions_[region].last_defect;
        for (Index d = regions_[region].first_defect;; d = defects_[d].next) {
            visit(d);
            if (d == last) return;
        }
    }

    void set_slope(Index region, Slope slope, Length now) {
        set_own_slope(regions_[region], slope, now);
        hand_defects_to(region, slope, now);
    }

    // For a defect on its own, at rest.
    void set_radius(Index defect, Length radius) {
        regions_[top(defect)].radius_at_zero = defects_[defect].reach_at_zero = radius;
    }

    // Wraps a cycle of outermost regions into a new, growing blossom of radius 0.
    Index wrap(const std::vector<CycleStep> &cycle, Length now) {
        Index blossom = Index(regions_.size());
        Region &outer = regions_.emplace_back();
        outer.cycle_start = Index(cycles_.size());
        outer.first_defect = regions_[cycle[0].region].first_defect;
        for (const CycleStep &step : cycle) {
            Region &child = regions_[step.region];
            set_own_slope(child, RESTING, now);
            child.parent = blossom;
            child.place = outer.cycle_size++;
            if (child.place > 0) defects_[outer.last_defect].next = child.first_defect;
            outer.last_defect = child.last_defect;
            cycles_.push_back(step);
        }
        set_slope(blossom, OUTER, now);
        return blossom;
    }

    // Makes a child of a blossom of radius 0 outermost again.
    void release(Index child, Slope slope, Length now) {
        regions_[child].parent = NONE;
        set_slope(child, slope, now);
    }

    Index place_of(Index blossom, Index defect) const {
        Index region = defects_[defect].own_region;
        while (regions_[region].parent != blossom) region = regions_[region].parent;
        return regions_[region].place;
    }

    // A walk around a blossom's cycle, in the direction that takes an even number of steps.
    class Walk {
      public:
        Walk(const CycleStep *cycle, Index size, Index from, Index to)
            : cycle_(cycle), size_(size), at_(from) {
            Index ahead = to >= from ? to - from : to - from + size;
            forward_ = ahead % 2 == 0;
            steps = forward_ ? ahead : size - ahead;
        }
        Index region() const { return cycle_[at_].region; }
        Link step() {
            if (!forward_) {
                at_ = (at_ ? at_ : size_) - 1;
                return cycle_[at_].to_next.reversed();
            }
            Link link = cycle_[at_].to_next;
            if (++at_ == size_) at_ = 0;
            return link;
        }
        Index steps;

      private:
        const CycleStep *cycle_;
        Index size_, at_;
        bool forward_;
    };

    Walk even_walk(Index blossom, Index from_defect, Index to_defect) const {
        const Region &region = regions_[blossom];
        return Walk(&cycles_[region.cycle_start], region.cycle_size,
                    place_of(blossom, from_defect), place_of(blossom, to_defect));
    }

    // Shows `visit` each link that enters or leaves the matching when a region's base moves.
    template <class Visit>
    void move_base(Index region, Index from, Index to, Visit visit) {
        if (from != to) moves_.push_back({region, from, to});
        while (!moves_.empty()) {
            Move move = moves_.back();
            moves_.pop_back();
            Walk walk = even_walk(move.region, move.from, move.to);
            Index entry = move.from;
            for (Index i = 0; i < walk.steps; ++i) {
                Index child = walk.region();
                Link link = walk.step();
                if (entry != link.from) moves_.push_back({child, entry, link.from});
                visit(link);
                entry = link.to;
            }
            if (entry != move.to) moves_.push_back({walk.region(), entry, move.to});
        }
    }

  private:
    struct Move {
        Index region, from, to;
    };

    static void set_own_slope(Region &region, Slope slope, Length now) {
        region.radius_at_zero += (region.slope - slope) * now;
        region.slope = slope;
    }

    void hand_defects_to(Index region, Slope slope, Length now) {
        for_each_defect(region, [&](Index d) {
            Defect &defect = defects_[d];
            defect.reach_at_zero += (defect.slope - slope) * now;
            defect.slope = slope;
            defect.top = region;
        });
    }

    std::vector<Defect> defects_;
    std::vector<Region> regions_;
    std::vector<CycleStep> cycles_;
    std::vector<Move> moves_;  // A stack of our own, because blossoms can nest very deep.
};

}  // namespace tqd
