"""Turning a crash in a user's code into one message that says where it happened."""

import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import tqdlib
from tqdlib.errors import InputError
from tqdlib.sampling.cell import Cell


@contextmanager
def blaming_users_code(cell: Cell) -> Iterator[None]:
    """Errors that passed through no code of the user's stay as they are."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frame = None if cell.choice.is_built_in else _users_frame(error)
        if frame is None:
            raise
        raise InputError(
            f"The decoder {cell.decoder!r} failed on {cell!r}.\n"
            f"{type(error).__name__}: {error} ({frame.filename}, line {frame.lineno}, in "
            f"{frame.name})"
        ) from error


def _users_frame(error: BaseException) -> traceback.FrameSummary | None:
    """The innermost frame in the user's own files, or else the first in an installed plugin."""
    ours = Path(tqdlib.__file__).parent
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not Path(frame.filename).is_relative_to(ours) and not _is_standard(frame.filename)
    ]
    own = [frame for frame in frames if not _is_installed(frame.filename)]
    return own[-1] if own else next(iter(frames), None)


def _is_installed(file: str) -> bool:
    # Compiled libraries name their sources, such as numpy/random/_generator.pyx.
    return file.endswith(".pyx") or bool({"site-packages", "dist-packages"} & set(Path(file).parts))


def _is_standard(file: str) -> bool:
    within = Path(file).is_relative_to(sysconfig.get_path("stdlib")) and not _is_installed(file)
    return within or file.startswith("<frozen")
