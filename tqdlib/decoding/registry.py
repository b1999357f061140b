"""Decoders by name, the built-in ones and users' own."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from tqdlib.decoding.interfaces import DecoderSetting, XDecoder, ZDecoder
from tqdlib.decoding.jit import JitDecoder
from tqdlib.decoding.names import split_delay, with_delay
from tqdlib.decoding.soft.decoder import SoftDecoder
from tqdlib.decoding.whole_history import ClgrDecoder, GlobalDecoder, NaiveDecoder
from tqdlib.errors import InputError, suggest

MAX_DELAY = 100
_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,39}")
_Decoder = TypeVar("_Decoder")


@dataclass(frozen=True)
class _Entry(Generic[_Decoder]):
    factory: Callable[[DecoderSetting], _Decoder]
    version: int = 0  # Built-in decoders have none: the model version covers them.


def _jit(setting: DecoderSetting, *, follow: bool, delay: int = 0) -> JitDecoder:
    return JitDecoder(setting.lattice, follow=follow, delay=delay, engine=setting.engine)


_FOLLOWS = {"jit": False, "jit-follow": True}
_X_DECODERS: dict[str, _Entry[XDecoder]] = {
    "global": _Entry(GlobalDecoder),
    **{name: _Entry(partial(_jit, follow=follow)) for name, follow in _FOLLOWS.items()},
}
_Z_DECODERS: dict[str, _Entry[ZDecoder]] = {
    "naive": _Entry(NaiveDecoder),
    "clgr": _Entry(ClgrDecoder),
    "soft": _Entry(SoftDecoder),
}


def register_x_decoder(
    name: str, factory: Callable[[DecoderSetting], XDecoder], *, version: int = 1
) -> None:
    """Make an X decoder available as `name` and `name+<z>`.

    Raise `version` whenever its results change: stored shards are reused until you do.
    """
    _register(_X_DECODERS, name, _Entry(factory, version))


def register_z_decoder(
    name: str, factory: Callable[[DecoderSetting], ZDecoder], *, version: int = 1
) -> None:
    """Make a Z decoder available as `<x>+name`. See `register_x_decoder` for `version`."""
    _register(_Z_DECODERS, name, _Entry(factory, version))


def _register(table: dict[str, _Entry[_Decoder]], name: str, entry: _Entry[_Decoder]) -> None:
    name = name.lower()
    if not _NAME.fullmatch(name) or split_delay(name)[0] != name:
        raise InputError(
            f"Cannot register a decoder as {name!r}. Use up to 40 letters, digits, '-' and '_', "
            "not ending in -late<k> or -ahead<k>."
        )
    if type(entry.version) is not int or entry.version < 1:
        raise InputError(f"A decoder's version must be an integer from 1, got {entry.version!r}.")
    if not callable(entry.factory):
        raise InputError(f"Register {name!r} with a class or function that builds the decoder.")
    # The same file may be loaded again, but two decoders under one name would share shards.
    if name in table and (table[name].version == 0 or _origin(table[name]) != _origin(entry)):
        raise InputError(f"A decoder named {name!r} exists already. Choose another name.")
    table[name] = entry


def _origin(entry: _Entry[_Decoder]) -> tuple[str | None, str | None]:
    return getattr(entry.factory, "__module__", None), getattr(entry.factory, "__qualname__", None)


@dataclass(frozen=True)
class DecoderChoice:
    """A decoder name, looked up.

    >>> DecoderChoice.named(" JIT-late0 + CLGR").name
    'jit+clgr'
    """

    x_name: str
    z_name: str | None
    delay: int
    x_entry: _Entry[XDecoder]
    z_entry: _Entry[ZDecoder] | None

    @classmethod
    def named(cls, name: str) -> "DecoderChoice":
        plain, delay = split_delay("+".join(part.strip() for part in name.lower().split("+")))
        x_name, plus, z_name = plain.partition("+")
        x_entry = _look_up(_X_DECODERS, x_name, "X")
        z_entry = _look_up(_Z_DECODERS, z_name, "Z") if plus else None
        if delay and x_name not in _FOLLOWS:
            raise InputError(f"Only {' and '.join(_FOLLOWS)} take a delay, not {x_name!r}.")
        if abs(delay) > MAX_DELAY:
            raise InputError(f"A delay can be at most {MAX_DELAY} rounds, got {abs(delay)}.")
        return cls(x_name, z_name if plus else None, delay, x_entry, z_entry)

    @property
    def name(self) -> str:
        return with_delay(self.x_name + (f"+{self.z_name}" if self.z_name else ""), self.delay)

    @property
    def version(self) -> str:
        return f"{self.x_entry.version}-{self.z_entry.version if self.z_entry else 0}"

    def build(self, setting: DecoderSetting) -> tuple[XDecoder, ZDecoder | None]:
        x_factory = self.x_entry.factory
        if self.delay:
            x_factory = partial(_jit, follow=_FOLLOWS[self.x_name], delay=self.delay)
        return x_factory(setting), self.z_entry.factory(setting) if self.z_entry else None


def _look_up(table: dict[str, _Entry[_Decoder]], name: str, kind: str) -> _Entry[_Decoder]:
    if name not in table:
        raise InputError(
            f"Unknown {kind} decoder {name!r}.{suggest(name, table)} A decoder is <x> or <x>+<z>, "
            f"with x in {', '.join(_X_DECODERS)} and z in {', '.join(_Z_DECODERS)}. "
            "Load your own as a plugin."
        )
    return table[name]
