"""One run at a time for a config's results, by a lock that the kernel drops with its process."""

import fcntl
from contextlib import suppress
from pathlib import Path
from typing import IO

from tqdlib.errors import InputError

_SNAKEMAKE_LOCKS = Path(".snakemake/locks")


def lock_folder(folder: Path) -> IO[str] | None:
    """A file that holds the lock while it is open, or None on a file system without locks.

    Shards are safe without one: two runs would only write the same counts twice.
    """
    file = None
    try:
        file = (folder / ".lock").open("a")
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if file is not None:
            file.close()
        if isinstance(error, BlockingIOError):
            raise InputError(
                f"Another run is writing {folder}. Wait for it or stop it; "
                "`tqd status` and `tqd run --partial` work meanwhile."
            ) from None
        return None
    return file


def clear_dead_snakemake_lock(folder: Path) -> None:
    """Spare the user `--unlock` after a kill. If our lock is free, nobody is writing `folder`."""
    for outputs in _SNAKEMAKE_LOCKS.glob("*.output.lock"):
        with suppress(OSError, InputError):
            ours = bytes(folder / "stats.parquet") in outputs.read_bytes().splitlines()
            if ours and (held := lock_folder(folder)):
                with held:
                    outputs.unlink()
                    outputs.with_name(outputs.name.replace("output", "input")).unlink()
