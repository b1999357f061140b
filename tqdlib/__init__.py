"""Benchmarks of just-in-time decoders on the twisted quantum double code (arXiv:2604.02033).

The names listed here are the public API. Everything else may change.
"""

from tqdlib.decoding.engines import make_matcher
from tqdlib.decoding.graph import Graph
from tqdlib.decoding.interfaces import DecoderSetting
from tqdlib.decoding.jit import JitDecoder
from tqdlib.decoding.registry import register_x_decoder, register_z_decoder
from tqdlib.errors import InputError
from tqdlib.model.lattice import Lattice
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.sampler import Counts, sample

__version__ = "0.1.0"

__all__ = [
    "Cell",
    "Counts",
    "DecoderSetting",
    "Graph",
    "InputError",
    "JitDecoder",
    "Lattice",
    "make_matcher",
    "register_x_decoder",
    "register_z_decoder",
    "sample",
]
