"""What all experiments on circuits share. Each says only how a cell's circuit is made."""

import sys
import warnings
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from tqdlib.circuits import Circuit
from tqdlib.circuits.tags import GIVE_UP
from tqdlib.decoding.names import NO_DECODER, DecoderName
from tqdlib.decoding.registry import DecoderChoice, Family
from tqdlib.errors import InputError
from tqdlib.parameters import Value
from tqdlib.sampling.circuits import cost, selection, streams
from tqdlib.sampling.circuits.cost import Size
from tqdlib.sampling.circuits.counting import DecodedCounter, ShotCounter, make_counter
from tqdlib.sampling.circuits.streams import DIGEST_DIGITS, Streams
from tqdlib.sampling.counts import Counts
from tqdlib.sampling.experiment import CellView, Experiment, Settled
from tqdlib.sampling.picture import Replayed
from tqdlib.sampling.rare.landscape import Landscape
from tqdlib.sampling.shards import Ladder

QUICK_TO_CHECK = 100_000  # A circuit's volume. A larger one is checked before its first shot.

_SIZES: dict[str, Size] = {}  # By digest, for planning without reading each circuit again.
_CHECKED: set[tuple[object, ...]] = set()  # The cells of a sweep share their circuits.


class CircuitExperiment(Experiment):
    family = Family.CIRCUITS
    # Version 0 misread some circuits, and decoded others badly or with too much confidence.
    # Version 1 of `soft` was too confident where a twisted error spans several edges, and version
    # 2 where a large code is judged before the circuit's end.
    x_version: ClassVar[int] = 1
    z_versions: ClassVar[Mapping[str, int]] = {"naive": 1, "soft": 3}

    @abstractmethod
    def settle_circuit(
        self, given: Mapping[str, Any], decoder: DecoderName
    ) -> tuple[Settled, Circuit]:
        """Settles the circuit's own parameters. Gives it too, or a small one of its kind."""

    @abstractmethod
    def circuit(self, cell: CellView) -> Circuit:
        """Makes the cell's circuit afresh."""

    def text(self, cell: CellView, *, flat: bool = False) -> str:
        if flat:
            raise InputError(f"The experiment {self.name} has no flat form. Leave --flat out.")
        return self.circuit(cell).text

    def selects_by(self, key: str) -> bool:
        """A user's function may have an argument of the same name, which keeps its meaning."""
        return key in selection.PARAMETERS and self.parameters.get(key) is selection.PARAMETERS[key]

    def decoder_version(self, decoder: DecoderChoice) -> str:
        x, z, *_ = *(entry.version for entry in decoder.entries), 0, 0
        return f"{x or self.x_version}-{z or self.z_versions.get(decoder.name.z or '', 0)}"

    def probe(self, cell: CellView) -> bytes:
        from tqdlib.sampling.circuits.probes import answers_to_probes

        return answers_to_probes(cell, lambda: self.circuit(cell))

    def settle(self, given: Mapping[str, Any], decoder: DecoderChoice) -> Settled:
        asked = {key: value for key, value in given.items() if self.selects_by(key)}
        own = {key: value for key, value in given.items() if key not in asked}
        settled, circuit = self.settle_circuit(own, decoder.name)
        selected = selection.identity(asked)
        _check_selection(circuit, decoder.name, selected)
        # Only a file's name can give a column that is called like one of these.
        columns = {f"file_{k}" if k.lower() in asked else k: v for k, v in settled.columns.items()}
        return Settled(columns | asked, settled.identity | selected, settled.arguments | asked)

    def size(self, cell: CellView) -> Size:
        return _SIZES[str(cell.identity["circuit_digest"])]

    def ladder(self, cell: CellView) -> Ladder:
        return streams.ladder(self.size(cell).volume, decoded=cell.choice.name != NO_DECODER)

    def seconds_per_shot(self, cell: CellView) -> float:
        return cost.seconds_per_shot(self.size(cell), cell.choice, cell.engine)

    def memory_mb(self, cell: CellView) -> int:
        return cost.memory_mb(self.size(cell), cell.engine)

    def sampler(self, cell: CellView) -> "CircuitSampler":
        circuit = self.circuit(cell)
        counter = _counter(circuit, cell.choice.name, cell.engine, self._selection(cell))
        return CircuitSampler(counter, Streams(circuit, self.size(cell).volume), cell.ladder)

    def landscape(self, cell: CellView) -> Landscape:
        from tqdlib.sampling.circuits.landscape import CircuitLandscape

        circuit = self.circuit(cell)
        counter = _counter(circuit, cell.choice.name, cell.engine, self._selection(cell))
        return CircuitLandscape(circuit, counter)

    def _selection(self, cell: CellView) -> dict[str, Value]:
        return {key: value for key, value in cell.identity.items() if self.selects_by(key)}

    def replay(
        self, cell: CellView, *, seed: int, first_shard: int, with_z: bool
    ) -> Iterator[Replayed]:
        from tqdlib.sampling.circuits.replay import replay

        if cell.choice.name == NO_DECODER:
            raise InputError("tqd picture draws what a decoder does. Name one other than 'none'.")
        if not cell.choice.is_built_in:
            raise InputError(
                f"tqd picture draws matchings, and '{cell.decoder}' only predicts observables. "
                "Name a built-in decoder: with --shot, it meets the same faults."
            )
        if selected := [key for key in selection.PARAMETERS if key in cell.identity]:
            raise InputError(
                f"tqd picture draws kept and discarded shots alike. Leave {selected[0]} out: the "
                "shots have the same faults without it."
            )
        circuit, first = self.circuit(cell), cell.ladder.start(first_shard)
        shots = DecodedCounter(circuit, cell.choice.name, cell.engine).shots
        drawn = Streams(circuit, self.size(cell).volume).between(first, sys.maxsize, seed=seed)
        return replay(circuit, shots, drawn, first_number=first)


@dataclass(frozen=True)
class CircuitSampler:
    counter: ShotCounter
    streams: Streams
    ladder: Ladder

    def shots(self, count: int, *, seed: int, index: int) -> Iterator[Counts]:
        start = self.ladder.start(index)
        return self.counter.counts(self.streams.between(start, start + count, seed=seed))


def keyed_by_content(circuit: Circuit) -> dict[str, Value]:
    """The identity of a cell of this circuit."""
    digest = circuit.digest[:DIGEST_DIGITS]
    _SIZES[digest] = Size(circuit.volume, circuit.expected_faults)
    return {"circuit_digest": digest}


def is_as_planned(circuit: Circuit, cell: CellView) -> bool:
    return circuit.digest[:DIGEST_DIGITS] == cell.identity["circuit_digest"]


def _counter(
    circuit: Circuit, decoder: DecoderName, engine: str, identity: Mapping[str, Value]
) -> ShotCounter:
    postselected = selection.postselected(circuit, identity.get("postselect"))
    levels = (int(identity.get(key, 0)) for key in ("min_confidence", "give_up"))
    return make_counter(circuit, decoder, engine, postselected, *levels)


def _check_selection(circuit: Circuit, decoder: DecoderName, selected: Mapping[str, Value]) -> None:
    if selected.get("postselect") == "marked":
        selection.postselected(circuit, "marked")
    if "give_up" in selected and GIVE_UP not in circuit.decisions:
        raise InputError(
            f"{circuit.name} has no TICK[{GIVE_UP}], so no shot could be given up early. Mark that "
            "moment, or use min_confidence."
        )
    if not (asked := [key for key in ("min_confidence", "give_up") if key in selected]):
        return
    if decoder.z != "soft":
        x = "jit-follow" if decoder == NO_DECODER else str(decoder).partition("+")[0]
        raise InputError(
            f"{asked[0]} needs a confidence, and the decoder '{decoder}' gives none. Use {x}+soft."
        )
    key = circuit.digest, decoder, selected.get("postselect")
    if circuit.volume < QUICK_TO_CHECK and key not in _CHECKED:
        with warnings.catch_warnings(action="ignore"):  # Sampling gives them.
            _counter(circuit, decoder, "auto", selected)
        _CHECKED.add(key)
