"""Choosing the global decoder of a hypergraph: matching, the integer program, or a user's."""

from collections.abc import Callable
from functools import partial
from typing import Protocol, TypeAlias

from tqdlib.errors import InputError
from tqdlib.matching.engines import make_matcher, resolve_engine
from tqdlib.matching.graph import Matcher, Values
from tqdlib.matching.hypergraph import Hypergraph
from tqdlib.matching.integer_program import IntegerProgram
from tqdlib.matching.restarting import RestartingMatcher

_MAX_EDGES_UNASKED = 2000  # Beyond this, the integer program is too slow to be a default.


class Solver(Protocol):
    def match(self, syndromes: Values, /) -> Values:
        """Corrections (shots, E) for syndromes (shots, V)."""


SolverFactory: TypeAlias = Callable[[Hypergraph], Solver]


def default_solver(graph: Hypergraph) -> SolverFactory | None:
    """None stands for matching."""
    if graph.is_matchable:
        return None
    if graph.num_edges > _MAX_EDGES_UNASKED:
        raise InputError(
            f"Matching cannot decode edges of up to {graph.edge_sizes.max()} vertices over "
            f"Z_{graph.modulus}, and {graph.num_edges} edges are a lot for an integer program. "
            "Pass a `solver` (IntegerProgram, if you can wait), or for a Stim model use "
            "decompose_errors=True."
        )
    return IntegerProgram


def make_solver(graph: Hypergraph, *, solver: SolverFactory | None, engine: str) -> Matcher:
    engine = resolve_engine(engine)
    solver = default_solver(graph) if solver is None else solver
    if solver is None:
        return make_matcher(graph.to_graph(), engine=engine)
    if not callable(solver):
        raise InputError(
            "`solver` must be a class or function that builds a decoder from a Hypergraph, "
            f"such as IntegerProgram, got {solver!r}."
        )
    matcher = RestartingMatcher(graph, partial(_checked, solver))
    matcher.solver_at(graph.num_vertices)  # So that a bad `solver` is refused at once.
    return matcher


def _checked(factory: SolverFactory, graph: Hypergraph, _: Values) -> Callable[[Values], Values]:
    """A solver whose answers are not taken on trust, since validity rests on them."""
    # Users' solvers are spared the problem without edges.
    solver = factory(graph) if graph.num_edges else IntegerProgram(graph)
    if not hasattr(solver, "match"):
        raise InputError(f"`solver` must build an object with `match`, got {solver!r}.")

    def solve(syndromes: Values) -> Values:
        what = "The solver's corrections"
        found = graph.checked(
            solver.match(syndromes.copy()), (len(syndromes), graph.num_edges), what
        )
        if (graph.boundary(found) != syndromes).any():
            raise InputError(f"{what} do not have the syndromes it was given. Fix the solver.")
        return found

    return solve
