"""A config, checked and expanded into cells."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from tqdlib import values
from tqdlib.decoding.names import with_delay
from tqdlib.decoding.plugins import load_plugin, locate_plugin
from tqdlib.errors import InputError
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.rare.replicas import check_cell
from tqdlib.sweep.config.budget import AnyBudget, Budget, ReplicaBudget
from tqdlib.sweep.config.document import Document, overlay, read_document

MAX_CELLS = 20_000
MAX_SHARDS = 2_000_000
# Fewer replicas than this give no error bar worth the name.
MIN_REPLICAS, MAX_REPLICAS = 8, 100_000
ANALYSES = (
    "threshold",
    "threshold_vs_delay",
    "threshold_vs_px",
    "effective_distance",
    "suppression",
    "none",
)

_TOP_KEYS = (
    "name",
    "seed",
    "engine",
    "plugins",
    "job_minutes",
    "partial",
    "compare_with_paper",
    "sweeps",
)
_AXES: dict[str, Callable[[str, object], Any]] = {
    "decoder": values.word,
    "delay": values.integer,
    "protocol": values.word,
    "engine": values.word,
    "L": values.integer,
    "p": values.probability,
    "p_x": values.probability,
    "p_z": values.probability,
}
# The keys that set each method's budget. The first is required.
_LIMITS = {"direct": ("max_shots", "max_failures"), "splitting": ("replicas",)}
_SWEEP_KEYS = (*_AXES, "method", *_LIMITS["direct"], *_LIMITS["splitting"], "analysis")
_RESERVED_NAMES = ("shards", "readme.md")


@dataclass(frozen=True)
class Sweep:
    name: str
    axes: Mapping[str, tuple[Any, ...]]
    cells: tuple[Cell, ...]
    budget: AnyBudget
    analysis: str


@dataclass(frozen=True)
class Config:
    name: str
    seed: int
    plugins: tuple[str, ...]
    job_minutes: float | None
    partial: bool
    sweeps: tuple[Sweep, ...]
    compare_with_paper: bool = False

    def to_yaml(self) -> str:
        """What decides the results, with defaults filled in: itself a valid config."""
        sweeps = {
            sweep.name: {key: list(axis) for key, axis in sweep.axes.items()}
            | {"engine": sorted({cell.engine for cell in sweep.cells})}
            | {"method": sweep.budget.method}
            | {key: limit for key, limit in vars(sweep.budget).items() if limit is not None}
            | {"analysis": sweep.analysis}
            for sweep in self.sweeps
        }
        top = {"name": self.name, "seed": self.seed, "plugins": [*self.plugins], "sweeps": sweeps}
        top |= {"compare_with_paper": True} if self.compare_with_paper else {}
        return str(yaml.safe_dump(top, sort_keys=False, default_flow_style=None))


def load_config(paths: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Config:
    """Read config files, later ones and then `overrides` on top, and import their plugins."""
    document: Document = {"name": paths[-1].stem}
    for path in paths:
        document = overlay(document, read_document(path))
    with _located(", ".join(map(str, paths))):
        folders = [*(path.parent for path in reversed(paths)), Path()]
        return _parse(overlay(document, overrides or {}), folders)


@contextmanager
def _located(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _parse(document: Document, plugin_folders: Sequence[Path]) -> Config:
    if misplaced := [key for key in document if key in _SWEEP_KEYS and key not in _TOP_KEYS]:
        raise InputError(f"Key {misplaced[0]!r} belongs in a sweep: indent it under `sweeps:`.")
    top = values.fields("the config", document, _TOP_KEYS)
    name = values.file_name("name", top.get("name"))
    if name.lower() in _RESERVED_NAMES:
        raise InputError(f"The name {name!r} is taken by results/{name}. Choose another.")
    seed = values.seed_number("seed", top.get("seed", 0))
    minutes = values.duration("job_minutes", top["job_minutes"]) if "job_minutes" in top else None
    partial = values.flag("partial", top.get("partial", False))
    compare = values.flag("compare_with_paper", top.get("compare_with_paper", False))
    if not isinstance(top.get("sweeps"), Mapping) or not top["sweeps"]:
        raise InputError("`sweeps:` must hold at least one sweep, indented under its name.")

    for key, entries in top["sweeps"].items():
        # A sweep may well be named `delay`, but then it holds a sweep and not a list or a range.
        if key in _SWEEP_KEYS and (not isinstance(entries, Mapping) or "start" in entries):
            raise InputError(f"Key {key!r} belongs in a sweep: indent it under a sweep's name.")

    names = values.axis("plugins", top["plugins"], values.text) if top.get("plugins") else ()
    plugins = tuple(locate_plugin(plugin, plugin_folders) for plugin in names)
    for plugin in plugins:
        load_plugin(plugin)

    sweeps: list[Sweep] = []
    for key, entries in top["sweeps"].items():
        sweep_name = values.file_name("The sweep name", key)
        with _located(f"sweep {sweep_name}"):
            room = MAX_CELLS - sum(len(sweep.cells) for sweep in sweeps)
            sweeps.append(_parse_sweep(sweep_name, entries, top.get("engine", "auto"), room))
    _check_shard_limit(sweeps)
    return Config(name, seed, plugins, minutes, partial, tuple(sweeps), compare)


def _parse_sweep(name: str, entries: object, engine: object, room: int) -> Sweep:
    given = {"protocol": "stated", "engine": engine} | values.fields(
        "a sweep", entries, _SWEEP_KEYS
    )
    method = _parse_method(given)
    if missing := [key for key in ("decoder", "L", _LIMITS[method][0]) if key not in given]:
        raise InputError(f"Add {' and '.join(f'`{key}:`' for key in missing)}.")
    if ("p" in given) == ("p_x" in given) or {"p", "p_z"} <= given.keys():
        raise InputError("Give either `p:`, which sets both rates, or `p_x:` and `p_z:`.")
    axes: dict[str, tuple[Any, ...]] = {
        key: values.axis(key, given[key], parse) for key, parse in _AXES.items() if key in given
    }
    budget = _parse_budget(method, given)
    usual = "threshold" if method == "direct" else "none"
    analysis = values.choice("analysis", given.get("analysis", usual), ANALYSES)
    if analysis == "threshold_vs_px" and (
        len(axes.get("p_z", ())) < 2 or not all("+" in decoder for decoder in axes["decoder"])
    ):
        raise InputError(
            "The analysis threshold_vs_px fits along p_z. Give `p_x:`, several values of `p_z:`, "
            "and only decoders with a Z step, such as jit+clgr."
        )
    if (size := math.prod(map(len, axes.values()))) > room:
        raise InputError(
            f"Its {size:,} cells take the config past the limit of {MAX_CELLS:,}. "
            "Use a coarser grid, or split it into several configs."
        )
    points = (dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values()))
    cells = tuple(sorted({_cell(point) for point in points}))
    if method == "splitting":
        for cell in cells:
            check_cell(cell)
    return Sweep(name, axes, cells, budget, analysis)


def _parse_method(given: Mapping[str, Any]) -> str:
    method = values.choice("method", given.get("method", "direct"), _LIMITS)
    for other, keys in _LIMITS.items():
        if other != method and (foreign := [key for key in keys if key in given]):
            raise InputError(
                f"`{foreign[0]}:` belongs to `method: {other}`, and this sweep's method is "
                f"{method}. Change the method, or give `{_LIMITS[method][0]}:` in its place."
            )
    return method


def _parse_budget(method: str, given: Mapping[str, Any]) -> AnyBudget:
    if method == "splitting":
        replicas = values.integer(
            "replicas", given["replicas"], low=MIN_REPLICAS, high=MAX_REPLICAS
        )
        return ReplicaBudget(replicas)
    failures = given.get("max_failures")
    return Budget(
        values.shot_count("max_shots", given["max_shots"]),
        None if failures is None else values.shot_count("max_failures", failures),
    )


def _cell(point: Mapping[str, Any]) -> Cell:
    return Cell(
        L=point["L"],
        p_x=point["p"] if "p" in point else point["p_x"],
        p_z=point.get("p_z"),
        decoder=with_delay(point["decoder"], point.get("delay", 0)),
        protocol=point["protocol"],
        engine=point["engine"],
    )


def _check_shard_limit(sweeps: Sequence[Sweep]) -> None:
    needed: dict[tuple[Cell, str], int] = {}
    for sweep in sweeps:
        for cell in sweep.cells:
            key = cell, sweep.budget.method
            needed[key] = max(needed.get(key, 0), sweep.budget.fewest_shards(cell.L))
    if (total := sum(needed.values())) > MAX_SHARDS:
        raise InputError(
            f"The plan needs {total:,} shard files, past the limit of {MAX_SHARDS:,}. "
            "Lower max_shots or replicas, or set max_failures."
        )
