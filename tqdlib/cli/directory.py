"""`--directory`, which every command takes."""

import argparse
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

from tqdlib.errors import InputError


@contextmanager
def working_in_directory(args: argparse.Namespace) -> Iterator[None]:
    """Makes the paths in `args` absolute, so that messages name the real place.

    A path is taken from the directory, unless it exists only where the command was typed.
    `tqd run` changes folder by itself, since it may have to make it.
    """
    args.typed_in = Path.cwd() if args.directory else Path()
    if args.directory is None or "passed_on" in args:
        yield
        return
    if not args.directory.is_dir():
        raise InputError(f"--directory {args.directory} is not a folder. Check the path.")
    args.directory = directory = args.directory.absolute()

    def located(value: object) -> object:
        if isinstance(value, list):
            return [located(item) for item in value]
        if not isinstance(value, Path):
            return value
        only_here = value.exists() and not (directory / value).exists()
        return value.absolute() if only_here else directory / value

    for key, value in vars(args).items():
        is_output = key in ("out", "figure") and value is not None
        setattr(args, key, directory / value if is_output else located(value))
    with chdir(directory):
        yield
