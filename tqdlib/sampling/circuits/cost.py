"""Rough costs of a circuit's cell, for planning jobs. `benchmarks/ccz_costs.py` checks them."""

from typing import NamedTuple

from tqdlib.decoding.names import DecoderName


class Size(NamedTuple):
    """`volume` counts the targets of all unrolled lines; `faults` is the mean number in a shot."""

    volume: int
    faults: float


# Microseconds for each fault, by engine and Z decoder.
_PER_FAULT = {"native": {"naive": 3.0, "soft": 10.0}, "pymatching": {"naive": 20.0, "soft": 100.0}}
_PER_VOLUME = 2e-4


def seconds_per_shot(size: Size, decoder: DecoderName, engine: str) -> float:
    per_fault = _PER_FAULT[engine][decoder.z or "naive"]
    return 1e-6 * (1 + _PER_VOLUME * size.volume + per_fault * size.faults)


def memory_mb(size: Size, decoder: DecoderName) -> int:
    return 300 + size.volume // 1000
