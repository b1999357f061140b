"""Protocols: presets over the switches in which the paper's text and data differ."""

import re
from dataclasses import dataclass
from typing import Literal

from tqdlib.errors import InputError, suggest
from tqdlib.model.lattice import Lattice

_PRESETS = {"published": "all-parity", "stated": "first-loop", "exact": "first-loop-linking"}
_SWITCHES = re.compile(r"(all|first)-(parity|loop)(-linking)?")


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """Which layers are noisy, what counts as an X failure, and whether linking charge is added.

    `periodic` is the set-up of the paper's 3+0D curve: time is a circle of noisy layers.

    >>> Protocol.named("Published")
    Protocol(noisy_layers='all', x_failure='parity', linking_charge=False, periodic=False)
    >>> Protocol.named("first-loop").name, Protocol.named("all-loop").name
    ('stated', 'all-loop')
    """

    noisy_layers: Literal["all", "first"]
    x_failure: Literal["parity", "loop"]
    linking_charge: bool
    periodic: bool = False

    @classmethod
    def named(cls, name: str) -> "Protocol":
        name = name.strip().lower()
        if name == "periodic":
            return cls(noisy_layers="all", x_failure="parity", linking_charge=False, periodic=True)
        switches = _SWITCHES.fullmatch(_PRESETS.get(name, name))
        if switches is None:
            known = [*_PRESETS, "periodic"]
            raise InputError(
                f"Unknown protocol {name!r}.{suggest(name, known)} Use {', '.join(known)}, "
                "or spell the switches as <all|first>-<parity|loop>[-linking]."
            )
        if switches[3] and switches[2] == "parity":
            raise InputError(
                f"Protocol {name!r} has no meaning: linking charge is defined only for flux "
                "without non-contractible loops. Use 'loop' in place of 'parity'."
            )
        return cls(
            noisy_layers="all" if switches[1] == "all" else "first",
            x_failure="parity" if switches[2] == "parity" else "loop",
            linking_charge=bool(switches[3]),
        )

    @property
    def name(self) -> str:
        if self.periodic:
            return "periodic"
        spelt = f"{self.noisy_layers}-{self.x_failure}" + "-linking" * self.linking_charge
        return next((preset for preset, switches in _PRESETS.items() if switches == spelt), spelt)

    def lattice(self, L: int, rounds: int) -> Lattice:
        """Unless time is periodic, ceil(L/2) more layers follow the rounds."""
        if self.periodic:
            return Lattice(L=L, T=rounds, periodic=True)
        return Lattice(L=L, T=rounds + (L + 1) // 2)
