"""The keys of a config and of its sweeps. A sweep's axes come from its experiment and decoders."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, ClassVar

from pydantic import Field, PlainValidator, create_model, field_validator

from tqdlib import values
from tqdlib.analysis.registry import ANALYSES
from tqdlib.errors import InputError
from tqdlib.parameters import Parser
from tqdlib.sampling.experiment import Experiment, experiment_named
from tqdlib.sampling.grid import axis_parsers
from tqdlib.sweep.config.axes import axis
from tqdlib.sweep.config.budget import AnyBudget, Budget, ReplicaBudget
from tqdlib.sweep.config.section import Section, read_by, respelled

# Fewer replicas than this give no error bar worth the name.
MIN_REPLICAS, MAX_REPLICAS = 8, 100_000

_Analysis = Annotated[str, read_by(values.choice, choices=ANALYSES)]
_Flag = Annotated[bool, read_by(values.flag)]


class ConfigSchema(Section):
    name: Annotated[str, read_by(values.run_name)]
    seed: Annotated[int, read_by(values.seed_number)] = 0
    engine: Any = "auto"  # Read as an axis of each sweep that names none.
    plugins: tuple[str, ...] = ()
    job_minutes: Annotated[float | None, read_by(values.duration)] = None
    partial: _Flag = False
    compare_with_paper: _Flag = False
    sweeps: dict[str, Any] = Field(default={}, validate_default=True)

    @field_validator("plugins", mode="plain")
    @classmethod
    def _listed(cls, names: object) -> tuple[str, ...]:
        return axis("plugins", names, values.text) if names else ()

    @field_validator("sweeps", mode="plain")
    @classmethod
    def _named(cls, sweeps: object) -> dict[str, Any]:
        if not isinstance(sweeps, Mapping) or not sweeps:
            raise InputError("`sweeps:` must hold at least one sweep, indented under its name.")
        for key, entries in sweeps.items():
            # A sweep may be named `delay`, but then it holds a sweep and not a list or a range.
            if (not isinstance(entries, Mapping) or "start" in entries) and _is_sweep_key(key):
                raise InputError(f"Key {key!r} belongs in a sweep: indent it under a sweep's name.")
        return {values.file_name("The sweep name", key): sweep for key, sweep in sweeps.items()}


class SweepSchema(Section):
    """`read_sweep` adds a field for each axis, under an alias, since a user may choose its name."""

    limits: ClassVar[tuple[str, ...]]
    """The keys that set this method's budget. The first is required."""
    experiment: Any = None
    method: Any = None
    analysis: _Analysis

    @property
    def budget(self) -> AnyBudget:
        raise NotImplementedError

    @property
    def axes(self) -> dict[str, tuple[Any, ...]]:
        fields = ((f.alias, getattr(self, name)) for name, f in type(self).model_fields.items())
        return {key: points for key, points in fields if key and points}


class _Direct(SweepSchema):
    limits = ("max_shots", "max_failures")
    max_shots: Annotated[int, read_by(values.shot_count)]
    max_failures: Annotated[int | None, read_by(values.shot_count)] = None
    analysis: _Analysis = "threshold"

    @property
    def budget(self) -> Budget:
        return Budget(self.max_shots, self.max_failures)


class _Splitting(SweepSchema):
    limits = ("replicas",)
    replicas: Annotated[int, read_by(values.integer, low=MIN_REPLICAS, high=MAX_REPLICAS)]
    analysis: _Analysis = "none"

    @property
    def budget(self) -> ReplicaBudget:
        return ReplicaBudget(self.replicas)


_METHODS: dict[str, type[SweepSchema]] = {Budget.method: _Direct, ReplicaBudget.method: _Splitting}
_SETTINGS = [key for method in _METHODS.values() for key in method.known_keys()]


def read_config(document: Mapping[str, Any]) -> ConfigSchema:
    """The top level. Its sweeps can be read only once its plugins are loaded."""
    for key in document:
        if key.lower() not in ConfigSchema.known_keys() and _is_sweep_key(key):
            raise InputError(f"Key {key!r} belongs in a sweep: indent it under `sweeps:`.")
    return ConfigSchema.read("the config", document)


def read_sweep(entries: object, engine: object) -> tuple[Experiment, SweepSchema]:
    """`engine` is the config's, for a sweep that names none."""
    if not isinstance(entries, Mapping):
        raise InputError("A sweep must hold `key: value` entries, indented under its name.")
    given = {"engine": engine} | respelled(entries, [*_SETTINGS, "decoder", "engine"])
    experiment = experiment_named(given.get("experiment"), given)
    decoders = axis("decoder", given["decoder"], values.word) if "decoder" in given else ()
    fields: dict[str, Any] = {}
    for key, parse in axis_parsers(experiment, decoders).items():
        reader = PlainValidator(partial(_read_axis, key, parse))
        fields[f"axis_{key}"] = Annotated[Any, reader], Field(_default(experiment, key), alias=key)
    schema = create_model("Sweep", __base__=_method(given), **fields)
    return experiment, schema.read(f"this `{experiment.name}` sweep", given)


def _read_axis(key: str, parse: Parser, value: object) -> tuple[Any, ...]:
    return axis(key, value, parse)


def _default(experiment: Experiment, key: str) -> Any:
    """An axis's values if it is left out, or pydantic's `...` if it may not be."""
    parameter = experiment.parameters.get(key)
    # Another axis may stand for the parameter, as `circuits` does. `spell_out` then checks.
    has_no_substitute = experiment.axes.keys() <= experiment.parameters.keys()
    if key == "decoder" or (parameter and parameter.required and has_no_substitute):
        return ...
    return () if parameter is None or parameter.default is None else (parameter.default,)


def _method(given: Mapping[str, Any]) -> type[SweepSchema]:
    method = values.choice("method", given.get("method", Budget.method), _METHODS)
    limit = _METHODS[method].limits[0]
    for other, schema in _METHODS.items():
        if other != method and (foreign := [key for key in schema.limits if key in given]):
            raise InputError(
                f"`{foreign[0]}:` belongs to `method: {other}`, and this sweep's method is "
                f"{method}. Change the method, or give `{limit}:` in its place."
            )
    return _METHODS[method]


def _is_sweep_key(key: object) -> bool:
    known = [*_SETTINGS, *axis_parsers(experiment_named(None, [str(key)]), ())]
    return str(key).lower() in map(str.lower, known)
