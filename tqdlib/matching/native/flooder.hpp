// Grows regions over the graph, and reports when one touches something or shrinks to nothing.
//
// A vertex belongs to the defect that reached it last, for as long as it is within that defect's
// reach. So shrinking costs nothing: a claim simply lapses.
#pragma once

#include <vector>

#include "event_queue.hpp"
#include "graph.hpp"
#include "regions.hpp"
#include "trails.hpp"

namespace tqd {

// The tie rule. In units of a third of a weight, an edge into the future is one unit shorter.
// Two matchings differ by cycles with at most two such edges each, so the discount never
// outweighs a whole weight. All is doubled so that regions meet at whole times.
constexpr Length UNITS_PER_WEIGHT = 6, FUTURE_DISCOUNT = 2;

struct Contact {
    enum Kind { NOTHING, TOUCH, VANISH } kind;
    Index region;
    Link link;  // Of a TOUCH, from `region`, which is outer.
};

class Flooder {
  public:
    Flooder(const Graph &graph, Regions &regions, Trails &trails)
        : graph_(graph), regions_(regions), trails_(trails), cells_(graph.num_vertices) {}

    // Call before the regions are cleared.
    void reset(const int32_t *weights) {
        rewind();
        for (const Claim &claim : claims_) cells_[claim.vertex] = {};
        for (Index d = 1; d < regions_.end_of_defects(); ++d) cells_[regions_.defect(d).vertex] = {};
        claims_.clear();
        weights_ = weights;
        horizon = 0;
    }

    // Forgets all events. Only while every region rests.
    void rewind() {
        queue_.drain([&](const Event &event) {
            if (event.subject >= 0) cells_[event.subject].due = NEVER;
        });
        now = 0;
        interrupted_ = NONE;
    }

    void place(Index defect) { cells_[regions_.defect(defect).vertex] = {0, NEVER, defect, NONE}; }

    // What a defect that has not grown yet sees along its own edges.
    struct Surroundings {
        Length room = NEVER;  // The largest radius that overlaps nothing and covers no neighbour.
        Index neighbours = 0;  // Defects one edge away. The rest describes the last of them.
        Index neighbour = NONE, edge = NONE;
        Length length = 0;
    };

    Surroundings look_around(Index defect) {
        Surroundings seen;
        for (const Arc &arc : graph_.arcs(regions_.defect(defect).vertex)) {
            if (arc.to >= horizon) {
                seen.room = std::min(seen.room, length_to_boundary(arc));
                continue;
            }
            const Cell &other = cells_[arc.to];
            seen.room = std::min(seen.room, length(arc) - std::max<Length>(spare_reach(other), 0));
            if (regions_.defect(other.owner).vertex != arc.to) continue;
            seen = {seen.room, seen.neighbours + 1, other.owner, arc.edge, length(arc)};
        }
        return seen;
    }

    // Call when a region starts to grow.
    void watch_outer(Index region) {
        for_each_covered(region, [&](Index vertex) { wake(vertex, now); });
    }

    // Call when a region starts to shrink.
    void watch_inner(Index region) { queue_.push({now + regions_[region].radius(now), ~region}); }

    // Call when a region stops shrinking: its growing neighbours will now run into it. That goes
    // for one that turns outer too, since it may come to rest before it is looked at.
    void warn_neighbours(Index region) {
        for_each_covered(region, [&](Index vertex) {
            const Length spare = spare_reach(cells_[vertex]);
            for (const Arc &arc : graph_.arcs(vertex)) {
                if (arc.to >= horizon) continue;
                const Cell &other = cells_[arc.to];
                if (regions_.defect(other.owner).slope != OUTER) continue;
                wake(arc.to, now + length(arc) - spare - spare_reach(other));
            }
        });
    }

    Contact next_contact() {
        // Finishing a vertex first keeps the search breadth-first, so ties favour a tree's root.
        if (interrupted_ != NONE) {
            Contact contact = spread(std::exchange(interrupted_, NONE));
            if (contact.kind != Contact::NOTHING) return contact;
        }
        for (Event event; queue_.pop(event);) {
            now = event.time;
            if (event.subject < 0) {
                const Region &region = regions_[~event.subject];
                if (region.slope == INNER && region.radius(now) == 0)
                    return {Contact::VANISH, ~event.subject, {}};
            } else if (cells_[event.subject].due == now) {
                cells_[event.subject].due = NEVER;
                Contact contact = spread(event.subject);
                if (contact.kind != Contact::NOTHING) return contact;
            }
        }
        return {Contact::NOTHING, NONE, {}};
    }

    Length now = 0;
    Index horizon = 0;  // Vertices from here on are the future.

  private:
    static constexpr Length NEVER = std::numeric_limits<Length>::max() / 2;

    struct Cell {
        Length distance = 0;  // From the owner, along the trail.
        Length due = NEVER;   // When the vertex is next looked at.
        Index owner = Regions::NOBODY;
        Index trail = NONE;  // NONE on the owner's own vertex.
    };

    struct Claim {
        Index vertex, trail, previous;
    };

    Length length(const Arc &arc) const { return UNITS_PER_WEIGHT * weights_[arc.edge]; }

    Length length_to_boundary(const Arc &arc) const {
        return length(arc) - (arc.to != BOUNDARY && weights_[arc.edge] ? FUTURE_DISCOUNT : 0);
    }

    // How far the owner reaches past this vertex; negative if the claim has lapsed.
    Length spare_reach(const Cell &cell) {
        return regions_.defect(cell.owner).reach(now) - cell.distance;
    }

    void wake(Index vertex, Length time) {
        if (time >= cells_[vertex].due) return;
        if (time < now) throw std::logic_error("Two regions overlap, which is a bug in tqdlib.");
        cells_[vertex].due = time;
        queue_.push({time, vertex});
    }

    // Also drops lapsed claims, which must not come back to life when the region regrows.
    template <class Visit>
    void for_each_covered(Index region, Visit visit) {
        regions_.for_each_defect(region, [&](Index d) {
            Defect &defect = regions_.defect(d);
            const Length reach = defect.reach(now);
            visit(defect.vertex);
            for (Index *slot = &defect.last_claim; *slot != NONE;) {
                Claim &claim = claims_[*slot];
                Cell &cell = cells_[claim.vertex];
                const bool ours = cell.trail == claim.trail;
                if (ours && cell.distance <= reach) {
                    visit(claim.vertex);
                    slot = &claim.previous;
                    continue;
                }
                if (ours) cell = {0, cell.due, Regions::NOBODY, NONE};
                *slot = claim.previous;
            }
        });
    }

    // Claims the neighbours that a growing vertex has reached, up to the first contact.
    Contact spread(Index vertex) {
        const Cell cell = cells_[vertex];
        Defect &owner = regions_.defect(cell.owner);
        if (owner.slope != OUTER) return {Contact::NOTHING, NONE, {}};
        const Length spare = owner.reach(now) - cell.distance;
        auto touch = [&](const Arc &arc, Index to, Index far_trail) -> Contact {
            interrupted_ = vertex;
            return {Contact::TOUCH, owner.top,
                    {cell.owner, to, trails_.join(cell.trail, arc.edge, far_trail)}};
        };
        Length wait = NEVER;
        for (const Arc &arc : graph_.arcs(vertex)) {
            Length gap = length(arc) - spare;
            if (arc.to >= horizon) {
                gap = length_to_boundary(arc) - spare;
                if (gap == 0) return touch(arc, arc.to == BOUNDARY ? BOUNDARY : FUTURE, NONE);
            } else {
                Cell &other = cells_[arc.to];
                const Defect &rival = regions_.defect(other.owner);
                const Length rival_spare = rival.reach(now) - other.distance;
                if (rival_spare >= 0 && rival.slope != INNER) {
                    if (rival.top == owner.top) continue;
                    gap = (gap - rival_spare) >> rival.slope;  // Halved if both grow.
                    if (gap == 0) return touch(arc, other.owner, other.trail);
                    // If this side stops first, the rival must still know that it has come closer.
                    if (rival.slope == OUTER) wake(arc.to, now + gap);
                } else if (gap == 0) {
                    // A defect keeps its own vertex; its region vanishes at this very time.
                    if (rival.vertex == arc.to) continue;
                    Index trail = trails_.join(cell.trail, arc.edge, NONE);
                    other = {cell.distance + length(arc), other.due, cell.owner, trail};
                    claims_.push_back({arc.to, trail, owner.last_claim});
                    owner.last_claim = Index(claims_.size()) - 1;
                    wake(arc.to, now);
                    continue;
                }
            }
            wait = std::min(wait, gap);
        }
        wake(vertex, now + wait);
        return {Contact::NOTHING, NONE, {}};
    }

    const Graph &graph_;
    Regions &regions_;
    Trails &trails_;
    const int32_t *weights_ = nullptr;
    std::vector<Cell> cells_;
    std::vector<Claim> claims_;
    EventQueue queue_;
    Index interrupted_ = NONE;  // The vertex whose edges a contact kept from being looked at.
};

}  // namespace tqd
