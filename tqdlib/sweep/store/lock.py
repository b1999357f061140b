"""One run at a time for a config's results, by a lock that the kernel drops with its process."""

import fcntl
import sys
from collections.abc import Callable
from pathlib import Path
from typing import IO

from tqdlib.errors import InputError


def _to_stderr(text: str) -> None:
    print(text, file=sys.stderr)


def lock_folder(folder: Path, warn: Callable[[str], None] = _to_stderr) -> IO[str] | None:
    """A file that holds the lock while it is open, or None where there can be no lock.

    Shards are safe without one: two runs would only write the same counts twice.
    """
    try:
        file = (folder / ".lock").open("a")
    except OSError:
        return None  # The first write to this folder will name the cause.
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        file.close()
        if isinstance(error, BlockingIOError):
            raise InputError(
                f"Another run is writing {folder}. Wait for it or stop it; "
                "`tqd status` and `tqd run --partial` work meanwhile."
            ) from None
        warn(
            f"Warning: the file system of {folder} has no locks ({error.strerror}), so nothing "
            "stops a second run from writing there. Start only one at a time."
        )
        return None
    return file
