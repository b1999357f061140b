"""Twisted errors of any CSS-type circuit with T, CS and CCZ gates: the paper's last appendix.

These classes study one flux at a time, and compute no logical action of the linking charge.

The [[8,3,2]] code has a qubit on each corner of a cube, a Z check on each face and one X check.
T and its inverse on alternating corners are a logical CCZ. An X error ahead of these gates makes
the X check random, and no constraint is left:

>>> circuit = CssCircuit("+" * 8)
>>> for face in [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 4, 5), (0, 2, 4, 6)]:
...     _ = circuit.measure_z(*face)
>>> before = [circuit.x_fault(qubit) for qubit in range(8)]
>>> for qubit in range(8):
...     circuit.t(qubit, power=(-1) ** qubit.bit_count())
>>> outcome = circuit.measure_x(*range(8))
>>> twist = circuit.path_integral().twist(circuit.flux([before[0]]))
>>> twist.M.toarray().tolist(), twist.K.shape[0]
([[1]], 0)
>>> twist.errors.nonzero()[0].size  # The twisted error is a Z on one qubit.
1
"""

from tqdlib.circuits.css.circuit import CssCircuit
from tqdlib.circuits.css.path_integral import CssPathIntegral, Twist

__all__ = ["CssCircuit", "CssPathIntegral", "Twist"]
