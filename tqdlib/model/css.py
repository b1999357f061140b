"""The released import path of `tqdlib.circuits.css`."""

from tqdlib.circuits.css import CssCircuit, CssPathIntegral, Twist

__all__ = ["CssCircuit", "CssPathIntegral", "Twist"]
