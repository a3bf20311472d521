"""Reads and changes one number of a scenario by its full name, such as spacecraft.body.mass_kg."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from sim.errors import InputError, suggestion
from sim.spec.scenario import Scenario

M = TypeVar("M", bound=BaseModel)
_NOT_TRUTH = (
    "campaign",
    "operability",
    "spacecraft.camera_pause_s",
    "rules",
    "waive",
    "spacecraft.commands",
    "spacecraft.lookups",
    "spacecraft.rules",
    "spacecraft.states",
    "spacecraft.control",
    "spacecraft.filter",
    "spacecraft.keep_out",
    "spacecraft.limits",
    "spacecraft.momentum_set_point_nms",
    "spacecraft.monitors",
    "spacecraft.power.min_percent",
    "spacecraft.protection",
    "spacecraft.sample_period_s",
    "spacecraft.sequences",
    "spacecraft.tick_s",
)


def copied(model: M, **changes: Any) -> M:
    """Unvalidated, and without the cached properties that `model_copy` would leave stale."""
    values = _children(model) | dict(model.model_extra or {}) | changes
    copy = type(model).model_construct(set(model.model_fields_set), **values)
    if isinstance(copy, Scenario) and isinstance(model, Scenario):
        copy._files = model._files
    return copy


def _children(value: Any) -> dict[str, Any]:
    """Lists count from 1, as messages do."""
    if isinstance(value, BaseModel):
        return {name: getattr(value, name) for name in type(value).model_fields}
    if isinstance(value, Mapping):
        return dict(value)
    return {str(n): item for n, item in enumerate(value, 1)} if isinstance(value, tuple) else {}


def value_of(scenario: Scenario, key: str) -> float:
    """Raises InputError unless the key is a number of the truth."""
    if any(f"{key}.".startswith(f"{fixed}.") for fixed in _NOT_TRUTH):
        raise InputError(
            f"{scenario.label}: {key} belongs to the onboard tables or the requirements, which stay "
            "as they are. Vary a key of the hardware, the orbit or spacecraft.offsets."
        )
    value: Any = scenario
    for part in key.split("."):
        if part not in (known := _children(value)):
            raise InputError(f"{scenario.label}: {key} has no '{part}'. {suggestion(part, known)}")
        value = known[part]
    if not isinstance(value, float):
        parts = ", ".join(f"{key}.{part}" for part in _children(value))
        fix = f"Name one of {parts}." if parts else "Name a quantity that has a value."
        raise InputError(f"{scenario.label}: {key} is not a number that can vary. {fix}")
    return value


def _with(old: Any, parts: list[str], value: float) -> Any:
    if not parts:
        return value
    name, new = parts[0], _with(_children(old)[parts[0]], parts[1:], value)
    if isinstance(old, BaseModel):
        copy = copied(old)
        type(old).__pydantic_validator__.validate_assignment(copy, name, new)
        return copy
    changed = _children(old) | {name: new}
    return tuple(changed.values()) if isinstance(old, tuple) else changed


def with_value(scenario: Scenario, key: str, value: float) -> Scenario:
    """Raises InputError if the key cannot take the value."""
    try:
        changed: Scenario = _with(scenario, key.split("."), value)
    except ValidationError as error:
        why = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(
            f"{scenario.label}: {key} cannot be {value:g}: {why}. Narrow its range."
        ) from None
    return changed
