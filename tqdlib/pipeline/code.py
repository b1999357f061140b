"""Which code a step runs, so that editing any of it makes the step run again."""

import ast
import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import tqdlib

_PACKAGE = Path(tqdlib.__file__).parent
# Code that is loaded late is named in a string, as "tqdlib.a.b" or "a.b:function".
_NAMED = re.compile(r"(?:tqdlib\.)?(\w+(?:\.\w+)+)(?::\w+)?")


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
    found = set()
    for name in _module_names(file):
        top, *parts = name.split(".")
        # tqdlib/__init__.py is left out: it names every public function, and runs none.
        for depth in range(1, len(parts) + 1 if top == "tqdlib" else 0):
            place = _PACKAGE.joinpath(*parts[:depth])
            found |= {place / "__init__.py", place.with_suffix(".py")}
    return set(filter(_is_file, found))


_is_file = cache(Path.is_file)


def _module_names(file: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(file.read_bytes(), file)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = file.relative_to(_PACKAGE.parent).parts[: -node.level] if node.level else ()
            base = [*above, *filter(None, [node.module])]
            yield from (".".join([*base, alias.name]) for alias in node.names if alias.name != "*")
        elif isinstance(node, ast.Constant) and (named := _NAMED.fullmatch(str(node.value))):
            yield f"tqdlib.{named[1]}"
