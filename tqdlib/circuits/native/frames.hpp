// Runs a block of shots through the circuit. reference.py explains the method.
#pragma once

#include "gauss_sum.hpp"
#include "random.hpp"

namespace tqd {

class Frames {
  public:
    explicit Frames(const Program &program)
        : program_(program), wires_(program.starts_plus.size()), forms_(program),
          coins_(program.charge.size()), last_flip_(program.steps.size(), -1) {
        for (Index s = 0; s < Index(program.steps.size()); ++s)
            site_steps_.resize(program.steps[s].stop, s);
    }

    // Sets the bits of the flux outputs in `flux`, which has a row for each of the block's shots.
    void run_flux(const std::vector<Flip> &flips, Index shots, uint8_t *flux) {
        std::fill(wires_.begin(), wires_.end(), Wire{});
        run_steps<false>(flips);
        write(program_.flux, &Wire::x, nullptr, shots, flux);
    }

    void run(const std::vector<Flip> &flips, Random random, Index shots, uint8_t *flux,
             uint8_t *charge) {
        for (size_t w = 0; w < wires_.size(); ++w)
            wires_[w] = {program_.starts_plus[w] ? random.word() : 0, 0, 0};
        forms_.clear();
        run_steps<true>(flips);
        for (Word &coin : coins_) coin = random.word();
        write(program_.flux, &Wire::x, nullptr, shots, flux);
        write(program_.charge, &Wire::z, forms_.sample(coins_).data(), shots, charge);
    }

  private:
    struct Wire {
        Word value, x, z;
    };

    Wire &at(Index site) { return wires_[program_.site_wires[site]]; }

    template <bool WithCharge>
    void run_steps(const std::vector<Flip> &flips) {
        previous_flip_.resize(flips.size());
        for (Index f = 0; f < Index(flips.size()); ++f)
            previous_flip_[f] = std::exchange(last_flip_[site_steps_[flips[f].site]], f);
        for (size_t s = 0; s < program_.steps.size(); ++s) {
            for (Index f = std::exchange(last_flip_[s], -1); f >= 0; f = previous_flip_[f]) {
                const auto [shot, site, pauli] = flips[f];
                at(site).x ^= Word(pauli & 1) << shot % BLOCK;
                at(site).z ^= Word(pauli >> 1 & 1) << shot % BLOCK;
            }
            const Step step = program_.steps[s];
            if (step.kind == CX) {
                for (Index site = step.start; site < step.stop; site += 2) {
                    Wire &control = at(site), &target = at(site + 1);
                    target.x ^= control.x;
                    if (!WithCharge) continue;
                    target.value ^= control.value;
                    control.z ^= target.z;
                }
            } else if (WithCharge) {
                apply(step);
            }
        }
    }

    void apply(const Step &step) {
        if (step.kind == FLIP) {
            for (Index site = step.start; site < step.stop; ++site) at(site).value ^= ~Word(0);
        } else if (step.kind == PHASE) {
            const Word half_turn = -Word((8 - step.value) >> 1 & 1), odd = -Word(step.value & 1);
            for (Index site = step.start; site < step.stop; ++site) {
                Wire &wire = at(site);
                wire.z ^= wire.x & (half_turn ^ (wire.value & odd));
                if (wire.x) forms_.add(site, wire.x);
            }
        } else if (step.kind == CCZ) {
            for (Index first = step.start; first < step.stop; first += 3)
                for (Index i = 0; i < 3; ++i) {
                    const Word x = at(first + i).x;
                    if (!x) continue;
                    Wire &b = at(first + (i + 1) % 3), &c = at(first + (i + 2) % 3);
                    b.z ^= x & c.value;
                    c.z ^= x & (b.value ^ b.x);
                    forms_.add(first + i, x);
                }
        }
    }

    void write(const Lists &outputs, Word Wire::*error, const Word *added, Index shots,
               uint8_t *rows) {
        const Word wanted = ~Word(0) >> (BLOCK - shots);
        const size_t width = outputs.size();
        for (Index output = 0; output < outputs.size(); ++output) {
            Word parity = added ? added[output] : 0;
            for (Index wire : outputs[output]) parity ^= wires_[wire].*error;
            for_each_bit(parity & wanted, [&](Index shot) { rows[shot * width + output] = 1; });
        }
    }

    const Program &program_;
    std::vector<Wire> wires_;
    QuadraticForms forms_;
    std::vector<Word> coins_;
    // The flips of each step, as linked lists.
    std::vector<Index> site_steps_, last_flip_, previous_flip_;
};

}  // namespace tqd
