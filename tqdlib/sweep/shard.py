"""The shard file: one row of Parquet that says what was sampled and what came of it.

The row is for people. Programs read its copy in the file's footer, which is four times as quick
to get at and has a checksum.
"""

import json
import re
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from tqdlib.errors import InputError
from tqdlib.sampling.cell import Cell
from tqdlib.sampling.sampler import Counts
from tqdlib.sampling.shards import MODEL_VERSION, shard_shots
from tqdlib.sweep.atomic import atomic_path

FORMAT_VERSION = 1

_RECORD_KEY = b"tqdlib.shard"
_CHECKSUM_KEY = b"tqdlib.crc32"
_PATH_PART = re.compile(r"[A-Za-z0-9_+-][A-Za-z0-9_.+-]*")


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
class Shard:
    series: Series
    index: int
    counts: Counts
    versions: dict[str, str]

    @property
    def path(self) -> Path:
        """Where it belongs in a store."""
        return self.series.folder / shard_name(self.index)


def shard_name(index: int) -> str:
    return f"{index:06d}.parquet"


def write_shard(path: Path, shard: Shard) -> None:
    counts = shard.counts
    row: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        **vars(shard.series),
        "shard": shard.index,
        "shots": int(counts.shots),
        "failures": int(counts.failures),
        "x_failures": int(counts.x_failures),
        "seconds": float(counts.seconds),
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
        series = Series(**{key: row[key] for key in Series.__dataclass_fields__})
        counts = Counts(**{key: row[key] for key in ("shots", "failures", "x_failures", "seconds")})
        shard = Shard(series, row["shard"], counts, json.loads(row["versions"]))
        if not _is_possible(shard):
            raise BadShard("its values are impossible")
    except (KeyError, TypeError, ValueError):
        raise BadShard("its record is incomplete") from None
    return shard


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
    series, counts = shard.series, shard.counts
    names = (series.protocol, series.engine, series.decoder, series.decoder_version)
    numbers = (series.model_version, series.seed, series.L, shard.index)
    # Another model version may cut its shards differently.
    ours = series.model_version == MODEL_VERSION
    return (
        all(_PATH_PART.fullmatch(name) for name in names)
        and all(isinstance(number, int) and number >= 0 for number in numbers)
        and 0 <= min(series.p_x, series.p_z) <= max(series.p_x, series.p_z) < 1
        and 0 <= counts.x_failures <= counts.failures <= counts.shots
        and (not ours or counts.shots == shard_shots(series.L, shard.index))
    )
