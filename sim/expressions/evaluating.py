"""Works out an expression at many moments at once. What is the same at all of them stays one value."""

from dataclasses import dataclass
from functools import reduce
from typing import Any, Protocol

import numpy as np

from sim.astro.arrays import Floats
from sim.expressions.mathematics import ARITHMETIC, COMPARISONS, CONSTANTS, FUNCTIONS
from sim.expressions.parsing import Expression


@dataclass(frozen=True)
class Truths:
    """A condition. It is neither true nor false where it rests on what is not a number."""

    true: Any
    false: Any

    @classmethod
    def of(cls, flags: Any) -> "Truths":
        """One that is known everywhere, from a flag or an array of them."""
        return cls(flags, np.logical_not(flags))


@dataclass(frozen=True)
class Words:
    """A word at each moment, as its place among a few."""

    choices: tuple[str, ...]
    place: Any = 0


Value = float | Floats | Words | Truths


class Values(Protocol):
    """Gives the names of a Vocabulary their values."""

    def of_name(self, name: str) -> Value:
        """Raises KeyError for a name that is not its own."""

    def of_call(self, function: str, arguments: tuple[Any, ...]) -> float | Floats:
        """A constant argument comes as it is written: a number, a word or a tuple."""


def _same(left: Any, right: Any) -> Truths:
    if isinstance(left, Words):
        table = np.array([[one == other for other in right.choices] for one in left.choices])
        return Truths.of(table[left.place, right.place])
    return Truths(
        (left.true & right.true) | (left.false & right.false),
        (left.true & right.false) | (left.false & right.true),
    )


def _compared(operation: str, left: Any, right: Any) -> Truths:
    if isinstance(left, Words | Truths):
        same = _same(left, right)
        return same if operation == "==" else Truths(same.false, same.true)
    is_true, is_false = COMPARISONS[operation]
    return Truths(is_true(left, right), is_false(left, right))


def _chosen(condition: Truths, chosen: Any, other: Any) -> Value:
    if isinstance(chosen, Truths):
        return Truths(
            (condition.true & chosen.true) | (condition.false & other.true),
            (condition.true & chosen.false) | (condition.false & other.false),
        )
    if isinstance(chosen, Words):
        if not np.all(condition.true | condition.false):
            raise ValueError("its choice of a word rests on a value that is not a number")
        places = np.where(condition.true, chosen.place, other.place + len(chosen.choices))
        return Words(chosen.choices + other.choices, places)
    return np.where(condition.true, chosen, np.where(condition.false, other, np.nan))


def _value(node: Expression, values: Values) -> Any:
    operation = node.operation
    if operation == "constant":
        return Words((node.value,)) if isinstance(node.value, str) else node.value
    if operation in ("true", "false"):
        return Truths.of(np.bool_(operation == "true"))
    if operation == "name":
        try:
            return values.of_name(node.value)
        except KeyError:
            return CONSTANTS[node.value]
    if operation == "call" and node.value not in FUNCTIONS:
        given = (o.value if o.operation == "constant" else _value(o, values) for o in node.operands)
        return values.of_call(node.value, tuple(given))

    operands = [_value(operand, values) for operand in node.operands]
    if operation == "call":
        return FUNCTIONS[node.value][1](*operands)
    if operation in ARITHMETIC:
        return ARITHMETIC[operation](*operands)
    if operation in COMPARISONS:
        return _compared(operation, *operands)
    if operation == "if":
        return _chosen(*operands)
    true, false = [one.true for one in operands], [one.false for one in operands]
    if operation == "not":
        return Truths(false[0], true[0])
    if operation == "and":
        return Truths(reduce(np.logical_and, true), reduce(np.logical_or, false))
    return Truths(reduce(np.logical_or, true), reduce(np.logical_and, false))


def evaluate(expression: Expression, values: Values) -> Value:
    """The expression must have passed `kind_of`. A division by zero gives what is not a number.

    Raises ValueError if a choice between words rests on such a value.
    """
    with np.errstate(all="ignore"):
        value: Value = _value(expression, values)
    return value
