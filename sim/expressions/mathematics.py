"""The functions and operators that every expression knows. Angles are in radians, as in Python."""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

CONSTANTS = {"pi": math.pi}

ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": lambda top, bottom: np.divide(top, np.where(bottom == 0, np.nan, bottom)),
    "//": lambda top, bottom: np.floor_divide(top, np.where(bottom == 0, np.nan, bottom)),
    "%": np.mod,
    "**": np.power,
}

COMPARISONS: dict[str, tuple[Callable[[Any, Any], Any], Callable[[Any, Any], Any]]] = {
    "<": (np.less, np.greater_equal),
    "<=": (np.less_equal, np.greater),
    ">": (np.greater, np.less_equal),
    ">=": (np.greater_equal, np.less),
    "==": (np.equal, lambda left, right: (left < right) | (left > right)),
    "!=": (lambda left, right: (left < right) | (left > right), np.equal),
}
"""When each is true, and when it is false. Of what is not a number, it is neither."""

FUNCTIONS: dict[str, tuple[int | None, Callable[..., Any]]] = {
    "abs": (1, np.abs),
    "acos": (1, np.arccos),
    "asin": (1, np.arcsin),
    "atan": (1, np.arctan),
    "atan2": (2, np.arctan2),
    "cos": (1, np.cos),
    "degrees": (1, np.degrees),
    "hypot": (None, lambda *numbers: reduce(np.hypot, numbers)),
    "max": (None, lambda *numbers: reduce(np.maximum, numbers)),
    "min": (None, lambda *numbers: reduce(np.minimum, numbers)),
    "radians": (1, np.radians),
    "round": (1, np.round),
    "sin": (1, np.sin),
    "sqrt": (1, np.sqrt),
    "tan": (1, np.tan),
}
"""How many numbers each takes, or None for two or more; and the function."""
