"""A cell's table: the rows of its shards in one Parquet file, which can always be made again."""

from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from tqdlib.atomic import atomic_path
from tqdlib.sweep.store.shard import BadShard, Shard, shard_from_row, shard_row


def write_cell_table(path: Path, shards: Iterable[Shard]) -> None:
    rows = [shard_row(shard) for shard in shards]
    names = dict.fromkeys(name for row in rows for name in row) or ["shard"]
    table = pa.table({name: [row.get(name) for row in rows] for name in names})
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        pq.write_table(table, file, write_page_checksum=True)


def read_cell_table(path: Path) -> dict[int, Shard] | None:
    """The shards by index, or None if the file is missing or damaged."""
    try:
        file = pq.ParquetFile(pa.BufferReader(path.read_bytes()), page_checksum_verification=True)
        rows = file.read(use_threads=False).to_pylist()
        shards = [shard_from_row({k: v for k, v in row.items() if v is not None}) for row in rows]
    except (BadShard, pa.ArrowException, OSError, ValueError):
        return None
    return {shard.index: shard for shard in shards}
