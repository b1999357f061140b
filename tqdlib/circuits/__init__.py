"""Reading, checking and sampling circuits, and the built-in ones."""

from tqdlib.circuits.circuit import Circuit

__all__ = ["Circuit"]
