"""The few lines that `tqd run` shows, while Snakemake's many go to its log file."""

import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, TextIO

from tqdlib.cli.progress import Progress
from tqdlib.pipeline.messages import LOGGER, results
from tqdlib.pipeline.run import Run

_ERROR_LINES = 12


class Console(logging.Handler):
    """Shows what the workflow tells, with its progress, and notes how it ended."""

    def __init__(self, stream: TextIO, *, quiet: bool) -> None:
        super().__init__()
        self._stream, self._quiet = stream, quiet
        self._progress: Progress | None = None
        self._stop_sampling: Callable[[], None] = lambda: None
        self.run: Run | None = None
        self.events: set[str] = set()
        self.interrupted = False

    def emit(self, record: Any) -> None:
        self.events.add(record.event)
        if record.event == "opened":
            self.run = record.run
            return
        if record.event != "started":
            self.end_progress()
        if not self.interrupted and not (self._quiet and record.event == "stopped"):
            self.show(record.getMessage())
        if record.event == "started":
            self._stop_sampling = record.stop
            if self._quiet and self.run and self.run.waves[0].jobs:
                self._progress = Progress(self.run, self._stream)

    def show(self, text: str) -> None:
        print(text, file=self._stream, flush=True)

    def end_progress(self) -> None:
        if self._progress is not None:
            self._progress.close()
            self._progress = None

    def interrupt(self, *_: object) -> None:
        self.interrupted = True
        self._stop_sampling()
        raise KeyboardInterrupt


def watched(snakemake: Callable[[], bool], *, quiet: bool, summarise: bool = True) -> int:
    """Call Snakemake and return the exit status. If `quiet`, only its errors are shown."""
    errors = _Errors()
    with ExitStack() as stack:
        stream = stack.enter_context(_output_hidden()) if quiet else sys.stderr
        console = Console(stream, quiet=quiet)
        for logger, handler in (LOGGER, console), (logging.getLogger("snakemake.logging"), errors):
            logger.addHandler(handler)
            stack.callback(logger.removeHandler, handler)
        stack.callback(
            signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, console.interrupt)
        )
        try:
            success = snakemake()
        except KeyboardInterrupt:
            success = False
        finally:
            console.end_progress()
        if console.interrupted:
            console.show("Stopped. Every finished shard is kept, and the same command continues.")
            return 130
        if quiet and not success and "failed" not in console.events:
            console.show("\n".join(errors.lines[:_ERROR_LINES]) or "Stopped before the end.")
        elif quiet and summarise and console.run and "started" not in console.events:
            console.show(f"Nothing to be done.\n{results(console.run)}")
    return 0 if success else 1


class _Errors(logging.Handler):
    """Snakemake's own errors, such as a target that no rule makes."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.lines += record.getMessage().strip().splitlines()


@contextmanager
def _output_hidden() -> Iterator[TextIO]:
    """Silences this process and its children. Yields a stream to where standard error was."""

    def point(file: IO[Any] | int, descriptor: int) -> None:
        sys.stdout.flush()
        sys.stderr.flush()
        os.dup2(file if isinstance(file, int) else file.fileno(), descriptor)

    with ExitStack() as stack:
        shown = open(os.dup(2), "w", encoding=sys.stderr.encoding, errors="backslashreplace")  # noqa: SIM115
        stack.enter_context(shown)
        hidden = stack.enter_context(open(os.devnull, "wb"))
        for descriptor in (1, 2):
            before = os.dup(descriptor)
            stack.callback(os.close, before)
            stack.callback(point, before, descriptor)
            point(hidden, descriptor)
        yield shown
