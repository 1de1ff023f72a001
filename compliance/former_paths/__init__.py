"""Keeps the import paths of earlier releases working, from the table in `table.py`."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

from compliance.former_paths.table import MODULES, NAMES

_PARENTS = {path.rpartition(".")[0] for path in (*MODULES, *NAMES)}


def add_to(module_name: str) -> None:
    """Give a module its former names and submodules as attributes."""
    vars(sys.modules[module_name])["__getattr__"] = partial(_former_attribute, module_name)


def _former_attribute(module_name: str, name: str) -> Any:
    path = f"{module_name}.{name}"
    if path in NAMES:
        today = NAMES[path]
        return resolve_name(today if "." in today else f"{module_name}.{today}")
    if path in MODULES:
        return import_module(path)
    raise AttributeError(f"module {module_name!r} has no attribute {name!r}")


class _MissingModule(Loader):
    """Loads a moved module from its new path, and a package that is gone as an empty one."""

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in MODULES:
            sys.modules[module.__name__] = import_module(MODULES[module.__name__])
        else:
            add_to(module.__name__)


class _WithFormerNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        add_to(module.__name__)


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in MODULES and name not in _PARENTS:
            return None
        spec = None if name in MODULES else PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:  # an upgraded checkout may keep an old folder's bytecode
            return ModuleSpec(name, _MissingModule(), is_package=True)
        if isinstance(spec.loader, SourceFileLoader):
            spec.loader = _WithFormerNames(name, spec.origin)
        return spec


sys.meta_path.insert(0, _Finder())
