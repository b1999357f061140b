"""What all steps share: a log, which ends with the error if the step fails."""

import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tqdlib.errors import InputError

Log = Callable[[str], None]

_ERROR = "Error: "


class StepFailed(Exception):
    """Its message is in the step's log too."""


@contextmanager
def logged(log_file: str | Path) -> Iterator[Log]:
    """Yields a function that adds a line to the log. Any error leaves as StepFailed."""

    def log(line: str) -> None:
        # A full disk is reported by the write that matters, not by the log's.
        with suppress(OSError), open(log_file, "a", encoding="utf-8", errors="replace") as file:
            print(line, file=file)

    with suppress(OSError):
        Path(log_file).write_bytes(b"")
    try:
        yield log
    except Exception as error:
        expected = isinstance(error, InputError)
        message = str(error) if expected else f"{type(error).__name__}: {error}"
        if cause := error.__cause__ if expected else error:
            log("".join(traceback.format_exception(cause)))
        log(_ERROR + message)
        raise StepFailed(message) from None


def logged_error(log_file: Path) -> str | None:
    """The error that a log ends with."""
    _, found, message = f"\n{log_file.read_text('utf-8', 'replace')}".rpartition(f"\n{_ERROR}")
    return message.strip() if found else None


def run_step(step: Callable[..., object]) -> None:
    """Call `step(log, *arguments)` for the command line `SCRIPT LOG_FILE ARGUMENT...`."""
    log_file, *arguments = sys.argv[1:]
    try:
        with logged(log_file) as log:
            step(log, *arguments)
    except KeyboardInterrupt:
        sys.exit(130)
    except StepFailed as error:
        sys.exit(f"{_ERROR}{error}")
