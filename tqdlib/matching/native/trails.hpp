// Paths in the graph, recorded as regions grow, so that no path is ever searched for again.
// Trails share their parts and never change, which makes each new one cost a constant.
#pragma once

#include <vector>

#include "graph.hpp"

namespace tqd {

class Trails {
  public:
    // The trail made of `first`, `edge` and `second`, any of which may be NONE.
    Index join(Index first, Index edge, Index second) {
        parts_.push_back({first, edge, second});
        return Index(parts_.size()) - 1;
    }

    void append_edges(Index trail, std::vector<Index> &edges) {
        for (;;) {
            while (trail != NONE) {
                const Part &part = parts_[trail];
                if (part.edge != NONE) edges.push_back(part.edge);
                if (part.second != NONE) pending_.push_back(part.second);
                trail = part.first;
            }
            if (pending_.empty()) return;
            trail = pending_.back();
            pending_.pop_back();
        }
    }

    void clear() { parts_.clear(); }

  private:
    struct Part {
        Index first, edge, second;
    };
    std::vector<Part> parts_;
    std::vector<Index> pending_;
};

}  // namespace tqd
