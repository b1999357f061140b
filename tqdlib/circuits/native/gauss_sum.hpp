// Draws the charge that a block's quadratic forms add. gauss_sum.py explains the steps.
#pragma once

#include <algorithm>
#include <array>
#include <utility>

#include "program.hpp"

namespace tqd {

class QuadraticForms {
  public:
    explicit QuadraticForms(const Program &program)
        : program_(program), odd_(program.charge.size()), sign_(odd_.size()),
          pairs_(program.pairs.size() / 2), graph_(odd_.size()), present_(odd_.size() / 64 + 1) {}

    void clear() {
        for (auto *words : {&odd_, &sign_, &pairs_}) std::fill(words->begin(), words->end(), 0);
    }

    // Adds the terms of an X error at a gate's input.
    void add(Index site, Word shots) {
        for (Index pair : program_.site_pairs[site]) pairs_[pair] ^= shots;
        for (Index variable : program_.site_turns[site]) turn(variable, shots);
    }

    const std::vector<Word> &sample(const std::vector<Word> &coins) {
        for (size_t pair = 0; pair < pairs_.size(); ++pair) {
            if (!pairs_[pair]) continue;
            const Index i = program_.pairs[2 * pair], j = program_.pairs[2 * pair + 1];
            if (i == j) sign_[i] ^= pairs_[pair];
            else for_each_bit(pairs_[pair], [&](Index lane) { edges_[lane].push_back({i, j}); });
        }
        for (Index i = 0; i < Index(odd_.size()); ++i)
            for_each_bit(odd_[i], [&](Index lane) { edges_[lane].push_back({i, i}); });
        coins_ = coins.data();
        for (Index lane = 0; lane < BLOCK; ++lane) {
            if (edges_[lane].empty()) continue;
            shot_ = Word(1) << lane;
            build_graph(edges_[lane]);
            edges_[lane].clear();
            sum_out();
        }
        return sign_;
    }

  private:
    using Row = std::vector<Index>;  // Sorted.
    using Edges = std::vector<std::pair<Index, Index>>;

    void turn(Index variable, Word shots) {
        sign_[variable] ^= odd_[variable] & shots;
        odd_[variable] ^= shots;
    }

    bool is_present(Index v) const { return present_[v / 64] >> v % 64 & 1; }
    void remove(Index v) { present_[v / 64] &= ~(Word(1) << v % 64); }

    // The pairs are sorted, and so each row comes out sorted.
    void build_graph(const Edges &edges) {
        for (auto [i, j] : edges) {
            for (Index v : {i, j}) present_[v / 64] |= Word(1) << v % 64;
            if (i == j) continue;
            graph_[i].push_back(j);
            graph_[j].push_back(i);
        }
    }

    void sum_out() {
        for (size_t most = 1, left = 1; left; most *= 2) {
            left = 0;
            for (Index word = 0; word < Index(present_.size()); ++word)
                for_each_bit(present_[word], [&](Index bit) {
                    const Index i = 64 * word + bit;
                    while (is_present(i) && graph_[i].size() <= most) sum_out_at(i);
                    left += is_present(i);
                });
        }
    }

    void sum_out_at(Index i) {
        Index j = i;
        for (Index v : graph_[i])
            if (j == i || graph_[v].size() < graph_[j].size()) j = v;
        if ((odd_[i] | odd_[j]) & shot_) sum_out_odd(odd_[i] & shot_ ? i : j);
        else if (j == i) remove(i);
        else sum_out_pair(i, j);
    }

    void sum_out_odd(Index k) {
        const Word sign = toss(k);
        Row &around = graph_[k];
        around.insert(std::lower_bound(around.begin(), around.end(), k), k);
        for (Index v : around) {
            if (v == k) continue;
            Row &row = graph_[v];
            toggle(row, around);
            row.erase(std::lower_bound(row.begin(), row.end(), v));
            turn(v, shot_);
            sign_[v] ^= sign ^ shot_;
        }
        around.clear();
    }

    void sum_out_pair(Index i, Index j) {
        const Word sign_i = toss(i), sign_j = toss(j);
        Row &around_i = graph_[i], &around_j = graph_[j];
        for (Index v : around_i) {
            if (v == j) continue;
            toggle(graph_[v], around_j);
            sign_[v] ^= sign_j ^ shot_ * std::binary_search(around_j.begin(), around_j.end(), v);
        }
        for (Index v : around_j) {
            if (v == i) continue;
            toggle(graph_[v], around_i);
            sign_[v] ^= sign_i;
        }
        around_i.clear();
        around_j.clear();
    }

    // Fixes an outcome. Returns the sign with the outcome added.
    Word toss(Index variable) {
        remove(variable);
        const Word sign = (sign_[variable] ^ coins_[variable]) & shot_;
        sign_[variable] ^= sign;
        return sign;
    }

    void toggle(Row &row, const Row &other) {
        if (merged_.size() < row.size() + other.size()) merged_.resize(row.size() + other.size());
        row.assign(merged_.begin(), std::set_symmetric_difference(row.begin(), row.end(), other.begin(),
                                                                  other.end(), merged_.begin()));
    }

    const Program &program_;
    std::vector<Word> odd_, sign_, pairs_;
    std::array<Edges, BLOCK> edges_;
    // Of the one shot that is being summed out.
    std::vector<Row> graph_;
    std::vector<Word> present_;
    Row merged_;
    Word shot_ = 0;
    const Word *coins_ = nullptr;
};

}  // namespace tqd
