"""What the workflow's scripts share: arguments, a log, and errors that reach the terminal."""

import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from tqdlib.cli.messages import note
from tqdlib.errors import InputError


def run_step(step: Callable[..., object]) -> None:
    """Call `step(log, *arguments)` for the command line `SCRIPT LOG_FILE ARGUMENT...`."""
    log_file, *arguments = sys.argv[1:]

    def log(line: str) -> None:
        # A full disk is reported by the write that matters, not by the log's.
        with suppress(OSError), Path(log_file).open("a", encoding="utf-8") as file:
            print(line, file=file)

    with suppress(OSError):
        Path(log_file).write_bytes(b"")
    try:
        step(log, *arguments)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        message = f"Error: {error}" if isinstance(error, InputError) else traceback.format_exc()
        log(message)
        note(message)
        sys.exit(1)
