"""Twisted errors of any CSS-type circuit with T, CS and CCZ gates: the paper's last appendix."""

from tqdlib.model.css.circuit import CssCircuit
from tqdlib.model.css.path_integral import CssPathIntegral, Twist

__all__ = ["CssCircuit", "CssPathIntegral", "Twist"]
