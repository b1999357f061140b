// A compiled circuit. program.py, compiled.py and kernel.py explain the fields.
#pragma once

#include "../../matching/native/lists.hpp"

namespace tqd {

// One bit for each shot of a block.
using Word = uint64_t;
constexpr Index BLOCK = 64;

template <class Visit>
void for_each_bit(Word word, Visit visit) {
    for (; word; word &= word - 1) visit(Index(__builtin_ctzll(word)));
}

enum Kind : Index { CX, FLIP, PHASE, CCZ, NOISE, SLOT };

struct Step {
    Kind kind;
    Index start, stop, value;
};

struct Channel {
    Index arity;
    std::vector<Index> paulis;
    std::vector<double> quiet, sums;
};

struct Program {
    std::vector<Step> steps;
    std::vector<Index> site_wires, starts_plus;
    Lists flux, charge;
    std::vector<Index> pairs;
    Lists site_pairs, site_turns;
    std::vector<Channel> channels;
};

struct Flip {
    Index shot, site, pauli;
};

}  // namespace tqd
