"""A cell: one point of a sweep, checked and in canonical form."""

from dataclasses import dataclass
from numbers import Integral, Real

from tqdlib.decoding.registry import DecoderChoice
from tqdlib.errors import InputError
from tqdlib.matching.engines import resolve_engine
from tqdlib.model.protocol import Protocol

MAX_L = 64


@dataclass(frozen=True, order=True, init=False)
class Cell:
    """Everything but the seed that decides a shot. Cells that sample the same thing are equal.

    `p_z` defaults to `p_x`, and is 0 for a decoder without a Z step.

    >>> Cell(L=9, p_x=0.02, decoder="JIT+clgr", engine="pymatching")
    Cell(L=9, p_x=0.02, p_z=0.02, decoder='jit+clgr', protocol='stated', engine='pymatching')
    """

    L: int
    p_x: float
    p_z: float
    decoder: str
    protocol: str
    engine: str

    def __init__(
        self,
        *,
        L: int,
        p_x: float,
        p_z: float | None = None,
        decoder: str,
        protocol: str = "stated",
        engine: str = "auto",
    ) -> None:
        if not isinstance(L, Integral) or not 3 <= L <= MAX_L:
            raise InputError(f"L must be a whole number from 3 to {MAX_L}, got {L!r}.")
        for key, name in {"decoder": decoder, "protocol": protocol, "engine": engine}.items():
            if not isinstance(name, str):
                raise InputError(f"The {key} must be given by its name, got {name!r}.")
        p_x = _probability("p_x", p_x)
        p_z = p_x if p_z is None else _probability("p_z", p_z)
        choice, switches = DecoderChoice.named(decoder), Protocol.named(protocol)
        if choice.x_name == "jit-follow" and switches.x_failure == "parity":
            raise InputError(
                f"Decoder {choice.name!r} cannot run under protocol {switches.name!r}: its commits "
                "add up to the class of a global matching by construction, so the parity test "
                "would only report the failure rate of 'global'. Use protocol 'stated'."
            )
        fields = {
            "L": int(L),
            "p_x": p_x,
            "p_z": p_z if choice.z_name else 0.0,
            "decoder": choice.name,
            "protocol": switches.name,
            "engine": resolve_engine(engine),
        }
        for key, value in fields.items():
            object.__setattr__(self, key, value)

    @property
    def decoder_version(self) -> str:
        """The versions of the X and Z decoder as registered, 0 for a built-in one."""
        return DecoderChoice.named(self.decoder).version


def _probability(key: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{key} must be a number, got {value!r}.")
    p = float(value)
    if not 0 <= p < 0.5:
        hint = f" If you mean {p:g} percent, write {p / 100:g}." if 0.5 <= p < 50 else ""
        raise InputError(f"{key} must be at least 0 and below 0.5, got {p:g}.{hint}")
    # Rounding makes 0.1 + 0.2 and 0.3 one cell with one random stream; abs removes -0.0.
    return abs(float(f"{p:.12g}"))
