"""Interpolation of functions of time that are smooth and costly."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from sim.astro.arrays import Floats, cubic, distinct, floats

_PAGE = 16  # steps that are evaluated and kept together


def slowly(step_us: int) -> Callable[[Callable[[Floats], Floats]], Callable[[ArrayLike], Floats]]:
    """Evaluates a vector function only at multiples of the step, and interpolates between them.

    The result at one time does not depend on which other times are given with it.
    """

    def decorate(function: Callable[[Floats], Floats]) -> Callable[[ArrayLike], Floats]:
        @lru_cache(maxsize=256)
        def page(number: int) -> Floats:
            return function((number * _PAGE + np.arange(-1.0, _PAGE + 2)) * step_us)

        def interpolate(time_us: ArrayLike) -> Floats:
            times = floats(time_us)
            numbers, within = np.divmod(times.ravel(), _PAGE * step_us)
            needed = distinct(numbers)
            if not needed.size:
                return np.empty((*times.shape, page(0).shape[-1]))
            samples = np.concatenate([page(int(number)) for number in needed])
            first = np.searchsorted(needed, numbers) * (_PAGE + 3) + 1
            return cubic(samples, within / step_us, first).reshape(*times.shape, -1)

        return interpolate

    return decorate
