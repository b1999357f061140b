"""Markov chains on the errors that fail, many side by side.

Every move satisfies detailed balance for independent errors of rate p, given that they fail. A
chain's *loop* is the part of its flux that winds round the torus, and its *core* the errors on
the loop. The loop only guides the proposals: the decoder judges each of them from its syndrome.
"""

import numpy as np

from tqdlib.arrays import Bits, Floats, Ints, support
from tqdlib.errors import InputError
from tqdlib.model.draws import Draws
from tqdlib.sampling.rare.landscape import Landscape

# These set the speed of mixing, and never what the chains converge to.
_REDRAWN_OFF_LOOP = 0.5
_ON_LOOP = 0.4
_RELOCATE, _REMOVE, _INSERT = 0.6, 0.3, 0.1


class Population:
    def __init__(self, landscape: Landscape, errors: Bits, draws: Draws) -> None:
        self._landscape, self._draws = landscape, draws
        self.errors = errors
        self._loops = self._loops_of(errors)
        if not self._loops.any(axis=1).all():
            raise InputError(
                "The decoder corrected an error that it had failed on before. Splitting needs a "
                "decoder whose answer depends on the syndrome alone; sample this one directly."
            )

    def weights(self) -> list[Ints]:
        """For each kind of edge, the number of errors in each chain."""
        row, edge = support(self.errors, self._landscape.width)
        return [np.bincount(row[kind[edge]], minlength=len(self)) for kind in self._landscape.kinds]

    def __len__(self) -> int:
        return len(self.errors)

    def select(self, rows: Ints) -> None:
        self.errors, self._loops = self.errors[rows], self._loops[rows]

    def step(self, p: float, number: int) -> None:
        """Make one move in every chain; the kinds of move take turns."""
        moves = self.redraw_off_loop, self.change_core, self.redraw_anywhere, self.change_core
        moves[number % len(moves)](p)

    def redraw_anywhere(self, p: float) -> None:
        """Draw afresh one edge in L. This move alone can reach any error."""
        proposal = self.errors.copy()
        proposal.ravel()[self._redrawn(p, 1 / self._landscape.lattice.L)] ^= np.True_
        loops = self._loops_of(proposal)
        self._accept(np.asarray(loops.any(axis=1)), proposal, loops)

    def redraw_off_loop(self, p: float) -> None:
        """Draw afresh half of the other edges. The way back is as likely if the loop stays."""
        changes = self._redrawn(p, _REDRAWN_OFF_LOOP)
        proposal = self.errors.copy()
        proposal.ravel()[changes[~self._loops.ravel()[changes]]] ^= np.True_
        loops = self._loops_of(proposal)
        self._accept((loops == self._loops).all(axis=1), proposal, loops)

    def change_core(self, p: float) -> None:
        """Remove an error of the core, insert one on or beside the loop, or both at once."""
        landscape, draws, count = self._landscape, self._draws, len(self)
        kind = draws.uniform(count)
        removes = kind < _RELOCATE + _REMOVE
        inserts = (kind < _RELOCATE) | ~removes
        rows, before = np.arange(count), _Guide(landscape, self.errors, self._loops)
        old, new = before.draw_removal(draws), before.draw_insertion(draws)
        free = landscape.noisy[new] & ~self.errors[rows, new]
        possible = (~removes | (before.core_size > 0)) & (~inserts | free)

        proposal = self.errors.copy()
        proposal[rows[possible & removes], old[possible & removes]] = False
        proposal[rows[possible & inserts], new[possible & inserts]] = True
        loops = self._loops_of(proposal, rows[possible])
        after = _Guide(landscape, proposal, loops)

        # Metropolis-Hastings: the way back inserts what was removed, and removes what was inserted.
        p_new, p_old = landscape.rate_of(new, p), landscape.rate_of(old, p)
        forth = np.where(removes, before.removal_chance(old), _INSERT)
        forth *= np.where(inserts, before.insertion_chance(new), _REMOVE)
        back = np.where(inserts, after.removal_chance(new) * p_new / (1 - p_new), _INSERT)
        back *= np.where(removes, after.insertion_chance(old) * (1 - p_old) / p_old, _REMOVE)
        self._accept(draws.uniform(count) * forth < back, proposal, loops)

    def _redrawn(self, p: float, share: float) -> Ints:
        """The flat indices that change if this share of all edges is drawn afresh."""
        flat, landscape = self.errors.ravel(), self._landscape
        present = np.flatnonzero(flat)
        rates = landscape.rate_of(present % landscape.width, p)
        gone = present[self._draws.uniform(present.size) < share * (1 - rates)]
        hit = landscape.hits(flat.size, p, self._draws, share)
        return np.concatenate([gone, hit[~flat[hit]]])

    def _loops_of(self, errors: Bits, rows: Ints | None = None) -> Bits:
        """Empty where a row does not fail, or is not among `rows`."""
        loops = np.zeros_like(errors)
        row, edge = self._landscape.loops(errors if rows is None else errors[rows])
        loops[row if rows is None else rows[row], edge] = True
        return loops

    def _accept(self, accepted: Bits, proposal: Bits, loops: Bits) -> None:
        rows = np.flatnonzero(accepted)
        self.errors[rows], self._loops[rows] = proposal[rows], loops[rows]


class _Guide:
    """How `change_core` picks its edges in each row. All chances are 0 in a row without a loop."""

    def __init__(self, landscape: Landscape, errors: Bits, loops: Bits) -> None:
        self._neighbours, self._loops = landscape.neighbours, loops
        self._rows = np.arange(len(errors))
        row, self._loop = support(loops, landscape.width)
        in_core = errors[row, self._loop]
        self._core = self._loop[in_core]
        self._loop_size = np.bincount(row, minlength=len(errors))
        self.core_size = np.bincount(row[in_core], minlength=len(errors))

    def draw_removal(self, draws: Draws) -> Ints:
        return _one_of_each(self._core, self.core_size, draws)

    def removal_chance(self, error: Ints) -> Floats:
        return np.asarray(self._loops[self._rows, error] / np.maximum(self.core_size, 1))

    def draw_insertion(self, draws: Draws) -> Ints:
        edge = _one_of_each(self._loop, self._loop_size, draws)
        beside = self._neighbours[edge, draws.below(np.full_like(edge, self._neighbours.shape[1]))]
        return np.where(draws.uniform(edge.size) < _ON_LOOP, edge, beside)

    def insertion_chance(self, edge: Ints) -> Floats:
        on = self._loops[self._rows, edge]
        beside = self._loops[self._rows[:, None], self._neighbours[edge]].mean(axis=1)
        share = _ON_LOOP * on + (1 - _ON_LOOP) * beside
        return np.asarray(share / np.maximum(self._loop_size, 1))


def _one_of_each(members: Ints, sizes: Ints, draws: Draws) -> Ints:
    """A random member of each consecutive group; anything for an empty group."""
    return np.append(members, 0)[np.cumsum(sizes) - sizes + draws.below(sizes)]
