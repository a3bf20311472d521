"""Turns a validation error into messages that name the file, the line, the key and the fix."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from sim.errors import InputError, suggestion
from sim.formats.toml import Document, Key

Source = tuple[Key, Document]
"""A file, and the key at which its contents were put."""

_MOST_MESSAGES = 8


class KeyedError(ValueError):
    """Raised by a model's validator about a key below it, so that the message names that key's line."""

    def __init__(self, key: Key, message: str) -> None:
        super().__init__(message)
        self.key = key

    @staticmethod
    @contextmanager
    def at(*key: str | int) -> Iterator[None]:
        """Places any ValueError that is raised inside it under this key."""
        try:
            yield
        except ValueError as error:
            below = error.key if isinstance(error, KeyedError) else ()
            raise KeyedError((*key, *below), str(error)) from None


def dotted(key: Key) -> str:
    """Items of a list are counted from 1."""
    return "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in key).lstrip(".")


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models_in(argument)]


def _keys_beside(model: type[BaseModel], key: Key) -> list[str]:
    for part in key[:-1]:
        if isinstance(part, str) and part in model.model_fields:
            model = next(iter(_models_in(model.model_fields[part].annotation)), model)
    return list(model.model_fields)


def _depth(data: Any, key: Key) -> int:
    """How many parts of the key this data holds."""
    for depth, part in enumerate(key):
        try:
            data = data[part]
        except (LookupError, TypeError):
            return depth
    return len(key)


def place(sources: Sequence[Source], key: Key) -> str:
    """The file and line that come nearest to setting this key; an override before its base."""
    holders = [(at, document) for at, document in sources if key[: len(at)] == at]
    at, document = max(holders, key=lambda s: len(s[0]) + _depth(s[1].data, key[len(s[0]) :]))
    line = document.line_of(key[len(at) :])
    return f"{document.path}, line {line}" if line else str(document.path)


def _cause(model: type[BaseModel], error: Any) -> str:
    key, name = error["loc"], dotted(error["loc"])
    if error["type"] == "extra_forbidden":
        return f"there is no key {name}. {suggestion(str(key[-1]), _keys_beside(model, key))}"
    if error["type"] == "missing":
        return f"{name} is missing. Add it."
    if error["type"] == "value_error":
        text = str(error["ctx"]["error"])
        return f"{name}: {text}{'' if text.endswith(('.', '?')) else '.'}".removeprefix(": ")
    if error["type"] == "tuple_type" and isinstance(error["input"], dict):
        return f"{name} is a list of tables. Write [[{name}]], with two brackets."
    wanted = {
        "model_type": "should be a table",
        "dict_type": "should be a table of named parts",
        "tuple_type": "should be a list",
        "float_type": "should be a plain number, with no quotation marks or unit",
    }.get(error["type"], error["msg"].removeprefix("Input "))
    return f"{name} is {str(error['input'])[:60]}, but {wanted[0].lower()}{wanted[1:]}."


def explain(
    model: type[BaseModel], error: ValidationError, sources: Sequence[Source]
) -> InputError:
    errors = sorted(error.errors(), key=lambda e: e["type"] != "extra_forbidden")
    for one in errors:
        if isinstance(raised := one.get("ctx", {}).get("error"), KeyedError):
            one["loc"] += raised.key
        one["loc"] = tuple(part for part in one["loc"] if part != "[key]")
    misspelt = {e["loc"][:-1] for e in errors if e["type"] == "extra_forbidden"}
    lines = [
        f"{place(sources, e['loc'])}: {_cause(model, e)}"
        for e in errors
        if not (e["type"] == "missing" and e["loc"][:-1] in misspelt)
    ]
    return InputError("\n".join(lines[:_MOST_MESSAGES]))
