"""The path integral Z[b, c] = sum over a with d1 a = b of exp(2 pi i (S[a] + <c, a>/2))."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tqdlib.arrays import Bits
from tqdlib.circuits.css.action import GATES, Term, checked_terms, gauge_change, phases_cancel
from tqdlib.errors import InputError
from tqdlib.model import gf2

_MOST_NAMED = 8


@dataclass(frozen=True, eq=False)
class Twist:
    """What one flux does to Z decoding. The matrices are sparse arrays of 0 and 1.

    Column v of `errors` (M~) is a Z error of probability 1/2, and column v of `M` its syndrome.
    Without other Z errors, the syndrome s is uniform over the solutions of K s = kappa. If
    `measures_logical`, kappa depends on the logical state, and holds for one basis state only.
    """

    errors: gf2.Sparse
    M: gf2.Sparse
    K: gf2.Sparse
    kappa: Bits
    measures_logical: bool


@dataclass(frozen=True)
class _Generator:
    """A column of d0, the terms that it changes, their variables, and the cocycles seen there."""

    flips: int
    terms: list[Term]
    nearby: int
    cocycles: list[int]


class CssPathIntegral:
    """A chain complex with a gauge-invariant action.

    d0 (variables x detectors) and d1 (flux locations x variables) are dense or sparse matrices of
    0 and 1. `action` maps (i,), (i, j) and (i, j, k) to a power of T, CS and CCZ on those
    variables. `names` stand for the variables in messages.

    >>> pair = CssPathIntegral(d0=[[1], [1]], d1=[[1, 1]], action={(0,): 1, (1,): -1})
    >>> pair.twist([0]).M.toarray().tolist(), pair.twist([1]).M.toarray().tolist()
    ([[0]], [[1]])

    It checks that d1 d0 = 0, and that no column of d0 changes the action where there is no flux:

    >>> CssPathIntegral(d0=[[1], [1]], d1=[[1, 1]], action={(0,): 1, (1,): 1})  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    tqdlib.errors.InputError: The action is not gauge invariant: ... detector 0 changes it ...
    """

    def __init__(
        self,
        *,
        d0: ArrayLike | gf2.Sparse,
        d1: ArrayLike | gf2.Sparse,
        action: Mapping[tuple[int, ...], int],
        names: Sequence[str] | None = None,
    ) -> None:
        self.d0, self.d1 = _checked_matrix("d0", d0), _checked_matrix("d1", d1)
        _check_complex(self.d0, self.d1)
        size = self.d0.shape[0]
        if names is not None and len(names) != size:
            raise InputError(f"Give a name to each of the {size} variables, got {len(names)}.")
        self._names = [f"a[{i}]" for i in range(size)] if names is None else list(names)
        terms = checked_terms(action, size)
        self.action = {term.variables: term.power for term in terms}
        self._terms_on: dict[int, list[Term]] = defaultdict(list)
        for term in terms:
            for variable in term.variables:
                self._terms_on[variable].append(term)
        self._fluxes = gf2.Span(gf2.rows_of(self.d1.T))
        self._cocycles = gf2.matrix_of([gf2.ones(z) for z in self._fluxes.relations], size)
        cocycles_on = gf2.rows_of(self._cocycles.T)
        self._generators = [self._generator(g, cocycles_on) for g in gf2.rows_of(self.d0.T)]
        steady = phases_cancel(terms, self._fluxes.relations, self.d0)
        for index, generator in enumerate(self._generators):
            if not steady or gauge_change(generator.terms, 0, generator.flips):
                self._name_breach(index, generator)

    def twist(self, flux: ArrayLike) -> Twist:
        """The twisted errors and constraints of a flux: a 0 or 1 for each row of d1."""
        a = self._configuration_with(flux)
        columns = []
        for generator in self._generators:
            # Choosing a anew near each detector keeps its twisted error 0 away from the flux.
            local = gf2.Span(z & generator.nearby for z in generator.cocycles).remainder(
                a & generator.nearby
            )
            charges = (term.third_derivative(local, generator.flips) for term in generator.terms)
            columns.append(gf2.ones(gf2.total(charges)))
        errors = gf2.matrix_of(columns, self.d0.shape[0]).T.tocsr()
        M = gf2.mod2(self.d0.T @ errors)
        K = gf2.kernel(M)
        changes = [gauge_change(self._terms_near(g), a, g) for g in gf2.rows_of(K @ self.d0.T)]
        measures_logical = gf2.mod2(self._cocycles @ (errors @ K.T)).nnz > 0
        return Twist(errors, M, K, np.array(changes, int) != 0, measures_logical)

    def _configuration_with(self, flux: ArrayLike) -> int:
        flux, rows = np.asarray(flux), self.d1.shape[0]
        if flux.shape != (rows,) or not np.isin(flux, (0, 1)).all():
            raise InputError(
                f"The flux must hold a 0 or 1 for each of the {rows} rows of d1, got an array of "
                f"shape {flux.shape} with values {np.unique(flux)[:_MOST_NAMED].tolist()}."
            )
        a = self._fluxes.combination(gf2.vector_of(np.flatnonzero(flux)))
        if a is None:
            raise InputError(
                "This flux cannot occur: no configuration a has d1 a = b. Besides the X errors, it "
                "must hold the Z outcomes that they flip, or the corrections that undo them."
            )
        return a

    def _terms_near(self, flips: int) -> list[Term]:
        return list(dict.fromkeys(term for i in gf2.ones(flips) for term in self._terms_on[i]))

    def _generator(self, flips: int, cocycles_on: list[int]) -> _Generator:
        terms = self._terms_near(flips)
        nearby = {variable for term in terms for variable in term.variables}
        independent = gf2.Span(cocycles_on[variable] for variable in nearby).pivots
        cocycles = [self._fluxes.relations[index] for index in independent]
        return _Generator(flips, terms, gf2.vector_of(nearby), cocycles)

    def _name_breach(self, index: int, generator: _Generator) -> None:
        """The change is of second order in a, so it shows in a sum of up to two basis cocycles."""
        pairs = (y ^ z for y, z in combinations(generator.cocycles, 2))
        for a in chain([0], generator.cocycles, pairs):
            if change := gauge_change(generator.terms, a, generator.flips):
                culprits = [
                    f"{GATES[len(term.variables)]}{f'^{term.power}' * (term.power > 1)}"
                    f"({self._named(term.variables)})"
                    for term in generator.terms
                    if gauge_change([term], a, generator.flips)
                ]
                where = self._named(gf2.ones(a & generator.nearby))
                raise InputError(
                    f"The action is not gauge invariant: without any flux, detector {index} "
                    f"changes it by {change}/8 of a turn, through {_listed(culprits)}, "
                    f"when {f'the nearby variables at 1 are {where}' if where else 'a = 0'}. "
                    "Fix these gates, or leave the detector out if it is a logical operator."
                )

    def _named(self, variables: Iterable[int]) -> str:
        return _listed([self._names[variable] for variable in variables])


def _listed(words: list[str]) -> str:
    more = len(words) - _MOST_NAMED
    return ", ".join(words[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _checked_matrix(name: str, matrix: Any) -> gf2.Sparse:
    try:
        matrix = sparse.csr_array(matrix if sparse.issparse(matrix) else np.asarray(matrix))
        is_binary = matrix.ndim == 2 and np.isin(matrix.data, (0, 1)).all()
    except (TypeError, ValueError):
        is_binary = False
    if not is_binary:
        raise InputError(f"{name} must be a matrix of 0 and 1, dense or sparse.")
    return gf2.mod2(matrix)


def _check_complex(d0: gf2.Sparse, d1: gf2.Sparse) -> None:
    if d1.shape[1] != d0.shape[0]:
        raise InputError(
            f"d1 needs a column and d0 a row for each variable, but d1 has shape {d1.shape} and "
            f"d0 has shape {d0.shape}."
        )
    rows, columns = gf2.mod2(d1 @ d0).nonzero()
    if rows.size:
        raise InputError(
            f"d1 d0 must be 0, but row {rows[0]} of d1 and column {columns[0]} of d0 share an odd "
            "number of variables."
        )
