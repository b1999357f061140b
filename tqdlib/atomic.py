"""Files that appear whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tqdlib.errors import InputError

TEMPORARY_PREFIX = ".partial-"


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `path` once the block succeeds.

    Missing folders are made. A full disk or a read-only folder raises InputError and leaves an
    existing file as it was. The temporary name keeps the suffix, for writers that go by it.
    """
    target = Path(path)
    with _temporary_beside(target) as temporary:
        yield temporary
        # Without this, a power cut could leave the new name on an empty file.
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(target)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(text.encode())


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise InputError now if `path` could not be written later, after the work is done."""
    target = Path(path)
    with _temporary_beside(target) as temporary:
        if target.is_dir():
            raise InputError(f"Cannot write {target}: it is a folder. Name a file.")
        temporary.write_bytes(b"\0")


@contextmanager
def _temporary_beside(target: Path) -> Iterator[Path]:
    temporary = target.parent / f"{TEMPORARY_PREFIX}{uuid.uuid4().hex}{target.suffix}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            f"Cannot write {target}: {cause}. Free some space or use a folder that you may "
            "write to, then run again. Existing files are unchanged."
        ) from None
    finally:
        with suppress(OSError):
            temporary.unlink()
