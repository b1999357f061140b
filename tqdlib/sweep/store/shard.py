"""The shard file: one row of Parquet that says what was sampled and what came of it.

The row is for people. Programs read its copy in the file's footer, which is four times as quick
to get at and has a checksum.
"""

import json
import math
import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from tqdlib.atomic import atomic_path
from tqdlib.errors import InputError
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.rare.replicas import SPLITTING_VERSION, Replica
from tqdlib.sampling.sampler import Counts
from tqdlib.sampling.shards import MODEL_VERSION, shard_shots

FORMAT_VERSION = 1

_RECORD_KEY = b"tqdlib.shard"
_CHECKSUM_KEY = b"tqdlib.crc32"
_PATH_PART = re.compile(r"[A-Za-z0-9_+-][A-Za-z0-9_.+-]*")
_Part = TypeVar("_Part", bound="Series | Counts | Replica")


class BadShard(Exception):
    """A file that must not be counted. The message says why."""


@dataclass(frozen=True)
class Series:
    """Everything but the index that defines a shard's content."""

    model_version: int
    seed: int
    protocol: str
    engine: str
    decoder: str
    decoder_version: str
    L: int
    p_x: float
    p_z: float

    @classmethod
    def of(cls, cell: Cell, seed: int) -> "Series":
        return cls(MODEL_VERSION, seed, decoder_version=cell.decoder_version, **vars(cell))

    @property
    def uses_plugin(self) -> bool:
        """Built-in decoders have version 0."""
        return self.decoder_version != "0-0"

    @property
    def folder(self) -> Path:
        return Path(
            f"model{self.model_version:d}",
            f"seed{self.seed:d}",
            self.protocol,
            self.engine,
            f"{self.decoder}_v{self.decoder_version}",
            f"L{self.L:d}_px{self.p_x:.12g}_pz{self.p_z:.12g}",
        )


@dataclass(frozen=True)
class ReplicaSeries(Series):
    """A cell under splitting, where each shard is one replica."""

    splitting_version: int = SPLITTING_VERSION

    @property
    def folder(self) -> Path:
        direct = super().folder
        return direct.parent / f"splitting{self.splitting_version:d}" / direct.name


@dataclass(frozen=True)
class Shard:
    """The `counts` of a replica hold its seconds, and no shots."""

    series: Series
    index: int
    counts: Counts
    versions: dict[str, str]
    replica: Replica | None = None

    @classmethod
    def of_replica(
        cls, series: Series, index: int, replica: Replica, versions: dict[str, str]
    ) -> "Shard":
        return cls(series, index, Counts(seconds=replica.seconds), versions, replica)

    @property
    def path(self) -> Path:
        """Where it belongs in a store."""
        return self.series.folder / shard_name(self.index)


def shard_name(index: int) -> str:
    return f"{index:06d}.parquet"


def write_shard(path: Path, shard: Shard) -> None:
    counts = shard.counts
    counted = {
        "shots": int(counts.shots),
        "failures": int(counts.failures),
        "x_failures": int(counts.x_failures),
        "seconds": float(counts.seconds),
    }
    row: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        **vars(shard.series),
        "shard": shard.index,
        **(counted if shard.replica is None else vars(shard.replica)),
        "versions": json.dumps(shard.versions),
    }
    record = json.dumps(row).encode()
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        table = pa.Table.from_pylist([row])
        options = {"store_schema": False, "write_statistics": False, "use_dictionary": False}
        with pq.ParquetWriter(file, table.schema, compression="none", **options) as writer:
            writer.write_table(table)
            writer.add_key_value_metadata({_RECORD_KEY: record, _CHECKSUM_KEY: _checksum(record)})


def read_shard(path: Path) -> Shard:
    """Read a shard of any cell and model version, or raise BadShard."""
    row = _read_record(path)
    try:
        if row["format_version"] != FORMAT_VERSION:
            raise BadShard(
                f"it has format version {row['format_version']}, and this tqdlib reads "
                f"version {FORMAT_VERSION}"
            )
        index, versions = row["shard"], json.loads(row["versions"])
        if "splitting_version" in row:
            series, replica = _filled(ReplicaSeries, row), _filled(Replica, row)
            shard = Shard.of_replica(series, index, replica, versions)
        else:
            shard = Shard(_filled(Series, row), index, _filled(Counts, row), versions)
        if not _is_possible(shard):
            raise BadShard("its values are impossible")
    except (KeyError, TypeError, ValueError):
        raise BadShard("its record is incomplete") from None
    return shard


def _filled(kind: type[_Part], row: dict[str, Any]) -> _Part:
    return kind(**{key: row[key] for key in kind.__dataclass_fields__})


def _read_record(path: Path) -> Any:
    try:
        data = path.read_bytes()
    except IsADirectoryError:
        raise BadShard("it is a folder") from None
    except FileNotFoundError:
        raise BadShard("it has gone, or is a link to nothing") from None
    except OSError as error:
        # The file may well be sound, so it must not be set aside.
        raise InputError(f"Cannot read {path}: {error.strerror}. Make it readable.") from None
    try:
        footer = pq.read_metadata(pa.BufferReader(data)).metadata or {}
    except (pa.ArrowException, OSError, ValueError):
        raise BadShard("it is truncated, or is not Parquet") from None
    if _RECORD_KEY not in footer:
        raise BadShard("it is a Parquet file but not a shard")
    if footer.get(_CHECKSUM_KEY) != _checksum(footer[_RECORD_KEY]):
        raise BadShard("its checksum does not match")
    return json.loads(footer[_RECORD_KEY])


def _checksum(record: bytes) -> bytes:
    return b"%08x" % zlib.crc32(record)


def _is_possible(shard: Shard) -> bool:
    series = shard.series
    names = (series.protocol, series.engine, series.decoder, series.decoder_version)
    numbers = [series.model_version, series.seed, series.L, shard.index]
    if isinstance(series, ReplicaSeries):
        numbers.append(series.splitting_version)
    return (
        all(_PATH_PART.fullmatch(name) for name in names)
        and all(isinstance(number, int) and number >= 0 for number in numbers)
        and 0 <= min(series.p_x, series.p_z) <= max(series.p_x, series.p_z) < 1
        and _has_possible_outcome(shard)
    )


def _has_possible_outcome(shard: Shard) -> bool:
    if shard.replica is not None:
        return 0 <= shard.replica.p_log < math.inf
    # Another model version may cut its shards differently.
    counts, ours = shard.counts, shard.series.model_version == MODEL_VERSION
    return 0 <= counts.x_failures <= counts.failures <= counts.shots and (
        not ours or counts.shots == shard_shots(shard.series.L, shard.index)
    )
