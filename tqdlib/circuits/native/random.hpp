// Random numbers that are the same on every machine, and the faults drawn from them.
#pragma once

#include <algorithm>

#include "program.hpp"

namespace tqd {

struct Key {
    Word first, second;
};

// SplitMix64 (Steele, Lea and Flood), mixed once more with the second half of the key.
class Random {
  public:
    enum Purpose { FAULTS, COINS };

    Random(Key key, Word block, Purpose purpose)
        : state_(mix(key.first ^ mix(2 * block + purpose))), second_(key.second) {}

    Word word() { return mix(mix(state_ += 0x9E3779B97F4A7C15) ^ second_); }
    double uniform() { return double(int64_t(word() >> 11)) * 0x1p-53; }

    // The number of trials before the next fault, found bit by bit.
    int64_t gap(const std::vector<double> &quiet) {
        const double drawn = uniform();
        int64_t gap = 0;
        double chance[2] = {1, 0};  // Indexed, because a branch here is a coin toss.
        for (size_t bit = quiet.size(); bit--;) {
            chance[1] = chance[0] * quiet[bit];
            const bool longer = chance[1] > drawn;
            chance[0] = chance[longer];
            gap = 2 * gap + longer;
        }
        return gap;
    }

  private:
    static Word mix(Word word) {
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9;
        word = (word ^ word >> 27) * 0x94D049BB133111EB;
        return word ^ word >> 31;
    }

    Word state_, second_;
};

// Shows `visit` the faults of one block, whose shots are numbered from 0.
template <class Visit>
void draw_faults(const Program &program, Random random, Visit visit) {
    for (const Step &step : program.steps) {
        if (step.kind != NOISE) continue;
        const Channel &channel = program.channels.at(step.value);
        const auto &sums = channel.sums;
        if (sums.empty()) continue;
        const int64_t trials = int64_t(step.stop - step.start) / channel.arity * BLOCK;
        for (int64_t trial = -1; (trial += 1 + random.gap(channel.quiet)) < trials;) {
            const double drawn = random.uniform() * sums.back();
            const auto outcome = std::upper_bound(sums.begin(), sums.end() - 1, drawn) - sums.begin();
            const Index first = step.start + Index(trial / BLOCK) * channel.arity;
            for (Index i = 0; i < channel.arity; ++i)
                if (Index pauli = channel.paulis[outcome * channel.arity + i])
                    visit(Flip{Index(trial % BLOCK), first + i, pauli});
        }
    }
}

}  // namespace tqd
