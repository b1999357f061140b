// The Python module of the sampler. Its batches are short, so it keeps the GIL.
#include "../../matching/native/arrays.hpp"
#include "frames.hpp"

using namespace tqd;
using namespace tqd::python;

namespace {

class Sampler {
  public:
    Sampler(Ints steps, Ints site_wires, Ints starts_plus, Ints flux_starts, Ints flux_wires,
            Ints charge_starts, Ints charge_wires, Ints pairs, Ints pair_starts, Ints site_pairs,
            Ints turn_starts, Ints site_turns)
        : program_{as_steps(steps),
                   copied(site_wires),
                   copied(starts_plus),
                   copied(flux_starts, flux_wires),
                   copied(charge_starts, charge_wires),
                   copied(pairs),
                   copied(pair_starts, site_pairs),
                   copied(turn_starts, site_turns),
                   {}},
          frames_(program_) {}
    Sampler(const Sampler &) = delete;

    void add_channel(Index arity, Ints paulis, In<double> quiet, In<double> sums) {
        program_.channels.push_back({arity, copied(paulis), copied(quiet), copied(sums)});
    }

    nb::tuple faults(Word key0, Word key1, Word block, Index shots) const {
        std::vector<Index> shot, site, pauli;
        for (Index first = 0; first < shots; first += BLOCK)
            draw_faults(program_, Random({key0, key1}, block++, Random::FAULTS), [&](Flip fault) {
                if (first + fault.shot >= shots) return;
                shot.push_back(first + fault.shot);
                site.push_back(fault.site);
                pauli.push_back(fault.pauli);
            });
        return nb::make_tuple(to_numpy(std::move(shot)), to_numpy(std::move(site)),
                              to_numpy(std::move(pauli)));
    }

    nb::object flux(Index shots, Ints shot, Ints site, Ints pauli) {
        sort_into_blocks(shots, shot, site, pauli);
        const size_t width = program_.flux.size();
        std::vector<uint8_t> flux(shots * width);
        for (Index first = 0; first < shots; first += BLOCK)
            frames_.run_flux(blocks_[first / BLOCK], std::min(BLOCK, shots - first),
                             flux.data() + first * width);
        return to_numpy<bool>(std::move(flux), {size_t(shots), width});
    }

    nb::tuple run(Word key0, Word key1, Word block, Index shots, Ints shot, Ints site, Ints pauli) {
        sort_into_blocks(shots, shot, site, pauli);
        const size_t fluxes = program_.flux.size(), charges = program_.charge.size();
        std::vector<uint8_t> flux(shots * fluxes), charge(shots * charges);
        for (Index first = 0; first < shots; first += BLOCK)
            frames_.run(blocks_[first / BLOCK], Random({key0, key1}, block++, Random::COINS),
                        std::min(BLOCK, shots - first), flux.data() + first * fluxes,
                        charge.data() + first * charges);
        return nb::make_tuple(to_numpy<bool>(std::move(flux), {size_t(shots), fluxes}),
                              to_numpy<bool>(std::move(charge), {size_t(shots), charges}));
    }

  private:
    static std::vector<Step> as_steps(const Ints &fields) {
        std::vector<Step> steps;
        for (size_t i = 0; i + 3 < fields.size(); i += 4)
            steps.push_back({Kind(fields(i)), fields(i + 1), fields(i + 2), fields(i + 3)});
        return steps;
    }

    void sort_into_blocks(Index shots, const Ints &shot, const Ints &site, const Ints &pauli) {
        require(shots >= 0 && site.size() == shot.size() && pauli.size() == shot.size(),
                "Each flip needs a shot, a site and a Pauli.");
        blocks_.resize(shots / BLOCK + 1);
        for (auto &block : blocks_) block.clear();
        for (size_t i = 0; i < shot.size(); ++i) {
            const Flip flip{shot.data()[i], site.data()[i], pauli.data()[i]};
            require(flip.shot >= 0 && flip.shot < shots &&
                        size_t(flip.site) < program_.site_wires.size(),
                    "A flip names a shot or a site that does not exist.");
            blocks_[flip.shot / BLOCK].push_back(flip);
        }
    }

    Program program_;
    Frames frames_;
    std::vector<std::vector<Flip>> blocks_;
};

}  // namespace

NB_MODULE(_native, module) {
    nb::class_<Sampler>(module, "Sampler")
        .def(nb::init<Ints, Ints, Ints, Ints, Ints, Ints, Ints, Ints, Ints, Ints, Ints, Ints>())
        .def("add_channel", &Sampler::add_channel)
        .def("faults", &Sampler::faults)
        .def("flux", &Sampler::flux)
        .def("run", &Sampler::run);
}
