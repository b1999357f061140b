"""Which code a step runs, so that editing any of it makes the step run again."""

import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import tqdlib

_PACKAGE = Path(tqdlib.__file__).parent
# Parsing the files instead would add a second to every run.
_IMPORT_FROM = re.compile(r"^\s*from (\.*)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_IMPORT = re.compile(r"^\s*import (.*)", re.MULTILINE)
# Code that is loaded late is named in a string, as "tqdlib.a.b" or "a.b:function".
_NAMED = re.compile(r'"(?:tqdlib\.)?(\w+(?:\.\w+)+)(?::\w+)?"')


def code_digest(entry: Path, *, draws: bool = False) -> str:
    """A digest of `source_files`, for a rule's params."""
    files = source_files(entry, draws=draws)
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


def source_files(entry: Path, *, draws: bool = False) -> list[Path]:
    """A file, all of tqdlib that it can import, and the folders `data` beside those modules.

    No number depends on tqdlib.figures, so that counts only for a step that `draws`.
    """
    found, waiting = {entry}, [entry]
    while waiting:
        for file in _imported_files(waiting.pop()) - found:
            if draws or not file.is_relative_to(_PACKAGE / "figures"):
                found.add(file)
                waiting.append(file)
    data = {file for folder in {f.parent for f in found} for file in folder.glob("data/*.*")}
    return [entry, *sorted((found | data) - {entry})]


@cache
def _imported_files(file: Path) -> set[Path]:
    """Importing a.b.c runs a and a.b too."""
    names = set(_module_names(file))
    reached = {name.rsplit(".", up)[0] for name in names for up in range(name.count(".") + 1)}
    return {_modules()[name] for name in reached & _modules().keys()}


@cache
def _modules() -> dict[str, Path]:
    """tqdlib/__init__.py is left out: it names every public function, and runs none."""
    files = set(_PACKAGE.rglob("*.py")) - {_PACKAGE / "__init__.py"}
    paths = {file.relative_to(_PACKAGE.parent).with_suffix(""): file for file in files}
    return {".".join(path.parts).removesuffix(".__init__"): file for path, file in paths.items()}


def _module_names(file: Path) -> Iterator[str]:
    """With some names that are no module's, such as those of imported functions."""
    text = file.read_text(encoding="utf-8")
    for names in _IMPORT.findall(text):
        yield from re.findall(r"[\w.]+", names)
    for dots, module, names in _IMPORT_FROM.findall(text):
        above = file.relative_to(_PACKAGE.parent).parts[: -len(dots)] if dots else ()
        base = ".".join(filter(None, [*above, module]))
        yield from (f"{base}.{name}" for name in re.findall(r"[\w*]+", names))
    yield from (f"tqdlib.{name}" for name in _NAMED.findall(text))
