"""Loads the real `fssa` package on current NumPy and SciPy, and patches nothing.

fssa 0.7.6 imports names that both libraries have since removed. Its two source files run here,
unchanged, as private modules whose own `import` statements are answered with stand-ins.
Its `__init__`, which only adds a version from `pkg_resources`, is not run.
"""

import builtins
import importlib.util
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult


class _OldNumPy:
    int = int
    asfarray = staticmethod(partial(np.asarray, dtype=float))

    def __getattr__(self, name: str) -> Any:
        return getattr(np, name)


def _count_calls(
    function: Callable[..., Any], args: tuple[Any, ...]
) -> tuple[list[int], Callable[..., Any]]:
    calls = [0]

    def counted(x: Any) -> Any:
        calls[0] += 1
        return function(x, *args)

    return calls, counted


@cache
def load_fssa() -> ModuleType:
    """The module `fssa.fssa`, which holds `autoscale`. Raises ImportError if it is absent."""
    package = importlib.util.find_spec("fssa")
    if package is None or package.origin is None:
        raise ImportError("fssa is not installed")
    folder = Path(package.origin).parent
    stand_ins: dict[str, Any] = {
        "numpy": _OldNumPy(),
        "scipy.optimize.optimize": SimpleNamespace(
            OptimizeResult=OptimizeResult,
            wrap_function=_count_calls,
            _status_message=defaultdict(str),
        ),
    }
    stand_ins[".optimize"] = _run_privately(folder / "optimize.py", stand_ins)
    return _run_privately(folder / "fssa.py", stand_ins)


def _run_privately(path: Path, stand_ins: dict[str, Any]) -> ModuleType:
    def private_import(
        name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        stand_in = stand_ins.get("." * level + name)
        return stand_in or builtins.__import__(name, globals, locals, fromlist, level)

    spec = importlib.util.spec_from_file_location(f"fssa.{path.stem}", path)
    if spec is None or spec.loader is None or not path.is_file():
        raise ImportError(f"fssa has no {path.name}; install fssa 0.7.6")
    module = importlib.util.module_from_spec(spec)
    vars(module)["__builtins__"] = {**vars(builtins), "__import__": private_import}
    spec.loader.exec_module(module)
    return module
