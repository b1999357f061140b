// A matching with weights of its own for each shot, and its gap. circuits/soft/gaps.py explains it.
#pragma once

#include <cmath>
#include <utility>

#include "../../matching/native/lists.hpp"
#include "../../matching/native/matcher.hpp"
#include "gap_bound.hpp"
#include "gap_memory.hpp"

namespace tqd {

class GapMatcher {
  public:
    // The graph is a part of a larger one, plus a last vertex. `vertices` are its own in the larger
    // graph, and `numbers` give each edge of the larger graph its number here, or NONE.
    // `through` and `total` are those of circuits/soft/crossings.py, and an edge's odds are `base` ^ -weight.
    GapMatcher(Graph graph, std::vector<Index> ends, std::vector<Index> weights,
               std::vector<Index> flips, std::vector<Index> vertices, std::vector<Index> numbers,
               std::vector<double> through, double total, double base, std::vector<uint16_t> distances)
        : graph_(std::move(graph)), ends_(std::move(ends)), weights_(std::move(weights)), flips_(std::move(flips)),
          vertices_(std::move(vertices)), numbers_(std::move(numbers)),
          through_(std::move(through)), total_(total), log_base_(std::log(base)), matcher_(graph_),
          bound_(std::move(distances), graph_.num_vertices + 1), memory_(graph_.num_edges),
          syndrome_(graph_.num_vertices), at_last_(graph_.num_edges), used_(graph_.num_edges) {
        for (const Arc &arc : graph_.arcs(graph_.num_vertices - 1)) at_last_[arc.edge] = 1;
    }

    // The other class is sought up to `cap` above the lightest matching, or above `above`.
    GapResult match(const uint8_t *syndrome, Span<Index> edges, const Index *changes, Index cap,
                    Index above) {
        read_syndrome(syndrome);
        const bool asks = memory_.is_worth_asking();
        const uint64_t key = asks ? key_of(edges, changes) : 0;
        GapMemory::Entry unused, &known = asks ? memory_.place_of(key) : unused;
        if (known.key == key && known.limit > 0) {
            GapResult result = known.result;
            const Index limit = limit_of(result, cap, above);
            if (result.gap < known.limit || limit <= known.limit) {
                result.gap = std::min(result.gap, limit);
                return result;
            }
        }
        change_weights(edges, changes, 1);
        match_with_boundary();
        GapResult result{false, 0, 0, total_};
        uint8_t other_class = 1;
        for (Index edge : first_) {
            result.odd ^= flips_[edge];
            other_class ^= at_last_[edge];
            result.weight += toggle(edge);
        }
        matched_.clear();
        for (Index edge : first_) {
            if (used_[edge] != 1) continue;
            const Index second = ends_[2 * edge + 1];
            matched_.push_back({ends_[2 * edge], second == NONE ? graph_.num_vertices : second, weights_[edge]});
            used_[edge] = COUNTED;
            result.rivals += through_[edge] * std::exp(log_base_ * weights_[edge]);
        }
        for (Index edge : first_) used_[edge] = used_[edge] != 0;
        // No region has reached the last edge yet, so its weight may still change.
        weights_.back() = limit_of(result, cap, above);
        if (edges.size() == 0 && bound_.shows(matched_, weights_.back())) {
            result.gap = weights_.back();
        } else {
            const auto &second = matcher_.advance(&other_class, 1, true);
            for (Index edge : second) result.gap += toggle(edge);
            for (Index edge : second) used_[edge] = 0;
        }
        for (Index edge : first_) used_[edge] = 0;
        change_weights(edges, changes, -1);
        known = {key, result, weights_.back()};
        return result;
    }

    // Appends the edges of the lightest matching, by their numbers here.
    void estimate(const uint8_t *syndrome, Span<Index> edges, const Index *changes,
                  std::vector<Index> &chain) {
        change_weights(edges, changes, 1);
        read_syndrome(syndrome);
        match_with_boundary();
        for (Index edge : first_) used_[edge] ^= 1;
        for (Index edge : first_)
            if (std::exchange(used_[edge], 0)) chain.push_back(edge);
        change_weights(edges, changes, -1);
    }

  private:
    static constexpr uint8_t COUNTED = 2;  // A matching may list an edge more than once.

    void read_syndrome(const uint8_t *syndrome) {
        const Index seen = Index(vertices_.size());
        for (Index v = 0; v < seen; ++v) syndrome_[v] = syndrome[vertices_[v]];
    }

    uint64_t key_of(Span<Index> edges, const Index *changes) const {
        uint64_t key = 0;
        for (Index v = 0; v < Index(vertices_.size()); ++v)
            if (syndrome_[v]) key += GapMemory::word(v, 0);
        for (Index i = 0; i < edges.size(); ++i)
            key += GapMemory::word(edges[i], changes[i]) * (numbers_[edges[i]] != NONE && changes[i]);
        return key;
    }

    // A gap beyond the odds of the rivals would not be used.
    Index limit_of(const GapResult &result, Index cap, Index above) const {
        if (result.rivals > 0) cap = Index(std::clamp(2 - std::log(result.rivals) / log_base_, 1.0, double(cap)));
        return cap + Index(std::max<int64_t>(above - result.weight, 0));
    }

    void match_with_boundary() {
        matcher_.reset(weights_.data());
        first_ = matcher_.advance(syndrome_.data(), Index(vertices_.size()));
    }

    // Returns what that adds to the weight.
    Index toggle(Index edge) { return (used_[edge] ^= 1) ? weights_[edge] : -weights_[edge]; }

    void change_weights(Span<Index> edges, const Index *changes, Index sign) {
        for (Index i = 0; i < edges.size(); ++i)
            if (Index edge = numbers_[edges[i]]; edge != NONE) weights_[edge] += sign * changes[i];
    }

    const Graph graph_;
    const std::vector<Index> ends_;
    std::vector<Index> weights_;
    const std::vector<Index> flips_, vertices_, numbers_;
    const std::vector<double> through_;
    const double total_, log_base_;
    Matcher matcher_;
    GapBound bound_;
    GapMemory memory_;
    std::vector<GapBound::Edge> matched_;
    std::vector<uint8_t> syndrome_, at_last_, used_;
    std::vector<Index> first_;
};

}  // namespace tqd
