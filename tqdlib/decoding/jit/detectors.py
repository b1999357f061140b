"""Stim's detector error models as decoding problems. Stim itself is never imported."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tqdlib.arrays import Bits, Floats
from tqdlib.decoding.jit.schedule import Schedule
from tqdlib.errors import InputError
from tqdlib.matching.graph import checked_bits
from tqdlib.matching.hypergraph import Hypergraph, checked_numbers

if TYPE_CHECKING:
    import stim

_NAME_THE_TIME = "Pass `time_axis` to name the time coordinate, or `times`, one for each detector."


class _Effect(NamedTuple):
    detectors: tuple[int, ...]
    observables: tuple[int, ...]


class DetectorModel:
    """A `stim.DetectorErrorModel` as a `graph` whose vertices are its detectors, with `times`.

    An edge is a distinct set of detectors and observables, of weight log((1 - p) / p). The parts
    of a decomposed error count as independent errors; an undecomposed one is a hyperedge. An error
    without detectors is left out, and one with p > 1/2 is refused.
    `observables` is the sparse matrix (num_observables, E) of what each edge flips.

    Args:
        model: The detector error model.
        time_axis: Which of a detector's coordinates is its time. By default the last.
        times: A time for each detector, in place of a coordinate.
    """

    def __init__(
        self,
        model: "stim.DetectorErrorModel",
        *,
        time_axis: int | None = None,
        times: ArrayLike | None = None,
    ) -> None:
        if not hasattr(model, "num_errors"):
            raise InputError(
                f"Expected a stim.DetectorErrorModel, got {type(model).__name__}. From a circuit, "
                "use circuit.detector_error_model(decompose_errors=True)."
            )
        if not model.num_detectors:
            raise InputError("The model has no detectors, so there is nothing to decode.")
        by_detector = model.get_detector_coordinates()
        coordinates = [by_detector[detector] for detector in range(model.num_detectors)]
        if times is None:
            self.times = _read_times(coordinates, time_axis)
        elif time_axis is None:
            self.times = checked_numbers(times, "Times", model.num_detectors)
        else:
            raise InputError("Give `time_axis` or `times`, not both.")
        probabilities = _read_errors(model)
        p = np.array(list(probabilities.values()))
        checks = _matrix([effect.detectors for effect in probabilities], model.num_detectors)
        self.graph = Hypergraph(checks, weights=np.log(1 - p) - np.log(p))
        self.observables = _matrix([e.observables for e in probabilities], model.num_observables)
        axis = -1 if time_axis is None else time_axis
        places = [tuple(np.delete(c, axis).tolist()) if c else () for c in coordinates]
        self._carriers = np.array([self._is_carrier(e, places) for e in probabilities], bool)

    def schedule(self, *, delay: int = 0) -> Schedule:
        """`Schedule.layered` by the detectors' times.

        The carriers are the errors that flip two detectors at one place, and no observable.
        """
        schedule = Schedule.layered(self.graph, self.times, delay=delay, carriers=self._carriers)
        if delay > 0 and not self._carriers.any():
            raise InputError(
                f"A delay of {delay} needs measurement errors, and no error flips just two "
                "detectors whose coordinates differ in time alone. Add such errors or "
                "coordinates, or give Schedule.layered your own `carriers`."
            )
        return schedule

    def flips(self, commits: ArrayLike) -> Bits:
        """The observables (shots, num_observables) that chains (shots, E) flip."""
        chains = checked_bits(commits, (None, self.graph.num_edges), "Commits")
        # Sums wrap at 256, which keeps their parity.
        flips: Bits = (self.observables @ chains.view(np.uint8).T).T % 2 == 1
        return flips

    def _is_carrier(self, effect: _Effect, places: Sequence[tuple[float, ...]]) -> bool:
        if len(effect.detectors) != 2 or effect.observables:
            return False
        first, second = effect.detectors
        return bool(
            places[first] == places[second] != () and self.times[first] != self.times[second]
        )


def _read_times(coordinates: Sequence[Sequence[float]], time_axis: int | None) -> Floats:
    axis = -1 if time_axis is None else time_axis
    if not isinstance(axis, int | np.integer):
        raise InputError(f"`time_axis` must be the index of a coordinate, got {axis!r}.")
    for detector, own in enumerate(coordinates):
        if not -len(own) <= axis < len(own):
            raise InputError(
                f"Detector D{detector} has no time among its coordinates {own}. {_NAME_THE_TIME}"
            )
    times = np.array([own[axis] for own in coordinates])
    # To take a place or a colour for the time would give plausible, wrong failure rates.
    if time_axis is None and (
        len({len(own) for own in coordinates}) > 1
        or (np.diff(times) < 0).any()
        or times[0] == times[-1]
    ):
        raise InputError(
            "The detectors' last coordinate may not be their time: they should have equally many "
            f"coordinates, and the last should rise with their index. {_NAME_THE_TIME}"
        )
    return times


def _read_errors(model: "stim.DetectorErrorModel") -> dict[_Effect, float]:
    """The probability that each detectable effect happens an odd number of times."""
    probabilities: dict[_Effect, float] = {}
    for instruction in model.flattened():
        if instruction.type != "error":
            continue
        (p,) = instruction.args_copy()
        parts: list[tuple[set[int], set[int]]] = [(set(), set())]
        for target in instruction.targets_copy():
            if target.is_separator():
                parts.append((set(), set()))
            else:
                parts[-1][target.is_logical_observable_id()].symmetric_difference_update(
                    [target.val]
                )
        effects = Counter(_Effect(tuple(sorted(d)), tuple(sorted(o))) for d, o in parts if d)
        if effects and p > 0.5:
            raise InputError(
                f"`{instruction}` is more likely than not, which needs a negative weight. "
                "Make its flip part of the circuit, and give the error the probability 1 - p."
            )
        for effect, count in effects.items():
            if count % 2 and p > 0:
                before = probabilities.get(effect, 0.0)
                probabilities[effect] = min(before + p * (1 - 2 * before), 0.5)
    return probabilities


def _matrix(columns: Sequence[tuple[int, ...]], height: int) -> Any:
    rows = np.array([row for column in columns for row in column], int)
    starts = np.cumsum([0, *map(len, columns)])
    return sparse.csc_array((np.ones(rows.size, np.uint8), rows, starts), (height, len(columns)))
