"""JIT decoding of any weighted graph or hypergraph over Z_n. The names listed here are public."""

from tqdlib.decoding.general.cubic import GeneralXDecoder
from tqdlib.decoding.general.decoder import GeneralJitDecoder
from tqdlib.decoding.general.detectors import DetectorModel
from tqdlib.decoding.general.hypergraph import Hypergraph
from tqdlib.decoding.general.integer_program import IntegerProgram
from tqdlib.decoding.general.schedule import Schedule

__all__ = [
    "DetectorModel",
    "GeneralJitDecoder",
    "GeneralXDecoder",
    "Hypergraph",
    "IntegerProgram",
    "Schedule",
]
