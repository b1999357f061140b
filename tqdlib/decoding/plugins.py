"""Users' Python files and modules that register decoders when they are imported."""

import hashlib
import importlib
import importlib.util
import sys
import traceback
from collections.abc import Iterable
from pathlib import Path

from tqdlib.errors import InputError


def locate_plugin(name: str, folders: Iterable[Path]) -> str:
    """The plugin's absolute path if it is in one of the folders, otherwise its module name."""
    is_module = not name.endswith(".py") and all(part.isidentifier() for part in name.split("."))
    relative = Path(*name.split(".")) if is_module else Path(name).expanduser()
    candidates = (
        [relative.with_suffix(".py"), relative / "__init__.py"] if is_module else [relative]
    )
    places = [folder / candidate for folder in folders for candidate in candidates]
    for place in places:
        if place.is_file():
            return str(place.resolve())
    if is_module:
        return name
    tried = " or ".join(dict.fromkeys(str(place.absolute()) for place in places))
    raise InputError(f"Plugin {name!r} not found: there is no file {tried}.")


def load_plugin(located: str) -> None:
    """Import a plugin, once in a process."""
    try:
        if Path(located).is_absolute():
            _import_file(Path(located))
        else:
            importlib.import_module(located)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f" on line {frame.lineno}" for frame in frames if frame.filename == located]
        raise InputError(
            f"Plugin {located} failed to load{lines[-1] if lines else ''}: "
            f"{type(error).__name__}: {error}"
        ) from None


def plugin_digests(plugins: Iterable[str]) -> dict[str, str]:
    """A digest of each loaded plugin's source, to store beside package versions."""
    digests = {}
    for located in plugins:
        source = located if Path(located).is_absolute() else sys.modules[located].__file__
        if source is not None:
            path = Path(source)
            name = path.parent.name if path.name == "__init__.py" else path.stem
            digests[f"plugin {name}"] = hashlib.sha256(path.read_bytes()).hexdigest()[:12]
    return digests


def _import_file(path: Path) -> None:
    source = path.parent if path.name == "__init__.py" else path
    # As under `python FILE`, its neighbours can be imported; but they never shadow a library.
    if str(source.parent) not in sys.path:
        sys.path.append(str(source.parent))
    importlib.invalidate_caches()
    # Under its own name if that leads here, so that a neighbour's import does not run it again.
    name = source.stem
    if name.isidentifier() and name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        found = importlib.util.find_spec(name) if name.isidentifier() else None
        origin = found.origin if found else None
    if origin is None or Path(origin).resolve() != path:
        name = f"tqd_plugin_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    if name in sys.modules:
        return
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise ImportError("a plugin file's name must end in .py")
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[name]
        raise
