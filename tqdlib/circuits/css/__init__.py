"""Twisted errors of any CSS-type circuit with T, CS and CCZ gates: the paper's last appendix."""

from tqdlib.circuits.css.circuit import CssCircuit
from tqdlib.circuits.css.path_integral import CssPathIntegral, Twist

__all__ = ["CssCircuit", "CssPathIntegral", "Twist"]
