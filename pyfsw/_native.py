"""Finds the compiled modules: those installed, or with PYFSW_BUILD those of an instrumented build."""

import os
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any


def load_module(name: str) -> Any:
    if not (folder := os.environ.get("PYFSW_BUILD")):
        return import_module(name)
    path = next(Path(folder).glob(f"{name.rpartition('.')[2]}.*.so"), None)
    spec = spec_from_file_location(name, path) if path else None
    if not (spec and spec.loader):
        raise ImportError(f"PYFSW_BUILD is {folder}, which has no build of {name}")
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


_core = load_module("pyfsw._core")
ffi: Any = _core.ffi
lib: Any = _core.lib
HOST = Path(_core.__file__).with_name("fsw_host")
"""The same core as a program."""
