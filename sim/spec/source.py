"""A scenario with all its files, as plain data from which the same one can be read again."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path, PurePath
from typing import Any

import numpy as np

_TIME = "$time"


@dataclass(frozen=True)
class Origin:
    """What a scenario was made from. It has no part in comparing two scenarios."""

    keys: str = field(compare=False)
    """As JSON, with every base and override merged in."""
    fields: dict[str, Any] = field(compare=False)
    """The values that came of them. A copy with others is no longer described by `keys`."""


def _plain(value: Any) -> Any:
    if isinstance(value, date):
        return {_TIME: value.isoformat()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, PurePath):
        return str(value)
    raise TypeError(type(value).__name__)


def origin_of(keys: Mapping[str, Any], fields: dict[str, Any]) -> Origin | None:
    """None if `keys` holds an object that no file could have given."""
    try:
        return Origin(json.dumps(keys, default=_plain), fields)
    except (TypeError, ValueError):
        return None


def with_files_renamed(keys: Any, folder: Path, names: Mapping[Path, str]) -> Any:
    """`keys`, in which each path that leads from `folder` to a key of `names` has become its value."""
    if isinstance(keys, dict):
        return {key: with_files_renamed(item, folder, names) for key, item in keys.items()}
    if isinstance(keys, list):
        return [with_files_renamed(item, folder, names) for item in keys]
    return names.get(folder / keys.strip(), keys) if isinstance(keys, str) else keys


def with_times(keys: Any) -> Any:
    """`keys` as they were before they became JSON."""
    if isinstance(keys, list):
        return [with_times(item) for item in keys]
    if not isinstance(keys, dict):
        return keys
    if _TIME in keys:
        return datetime.fromisoformat(keys[_TIME])
    return {key: with_times(item) for key, item in keys.items()}
