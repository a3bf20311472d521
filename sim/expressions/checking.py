"""Checks the names and the types of an expression, before any value is known."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, Literal

from sim.errors import suggestion
from sim.expressions.mathematics import ARITHMETIC, COMPARISONS, CONSTANTS, FUNCTIONS
from sim.expressions.parsing import Expression

Constant = Callable[[Any], object]
"""Takes a constant argument, and raises ValueError if it will not do."""


@dataclass(frozen=True)
class Kind:
    """What an expression gives."""

    name: Literal["number", "word", "condition"]
    words: frozenset[str] | None = None
    """Of a word: all that it can be, or None if it can be any."""

    def joined(self, other: "Kind") -> "Kind":
        """The kind of what may be either."""
        if self.words is None or other.words is None:
            return Kind(self.name)
        return Kind(self.name, self.words | other.words)


NUMBER, CONDITION = Kind("number"), Kind("condition")


@dataclass(frozen=True)
class Function:
    """One that gives a number."""

    example: str
    """Of a call, for messages."""
    parameters: tuple[Constant | None, ...]
    """None for one that takes any expression of a number."""


@dataclass(frozen=True)
class Vocabulary:
    """What an expression may name, beside the mathematics."""

    values: Mapping[str, Kind]
    functions: Mapping[str, Function] = field(default_factory=dict)
    lacking: Mapping[str, str] = field(default_factory=dict)
    """Names that cannot be used here, each with the reason."""
    checks_words: bool = True
    """Whether a comparison with a word that can never come is refused."""


def _shown(node: Expression) -> str:
    if node.operation == "constant":
        return f"{node.value:g}" if isinstance(node.value, float) else repr(node.value)
    return {"name": str(node.value), "call": f"{node.value}()"}.get(node.operation, "a part of it")


def _require(node: Expression, wanted: Kind, vocabulary: Vocabulary) -> None:
    found = kind_of(node, vocabulary)
    if found.name != wanted.name:
        fix = "; compare it with something" if wanted is CONDITION else ""
        raise ValueError(f"{_shown(node)} is a {found.name}, where a {wanted.name} is needed{fix}")


def _of_name(name: str, vocabulary: Vocabulary) -> Kind:
    if name in vocabulary.values:
        return vocabulary.values[name]
    if name in CONSTANTS:
        return NUMBER
    if name in vocabulary.lacking:
        raise ValueError(f"{name} {vocabulary.lacking[name]}")
    if name in vocabulary.functions:
        raise ValueError(f"{name} is a function. Write {vocabulary.functions[name].example}")
    if any(name in (kind.words or ()) for kind in vocabulary.values.values()):
        raise ValueError(f"there is no name {name}. For the word, write '{name}'")
    raise ValueError(f"there is no name {name}. {suggestion(name, vocabulary.values)}")


def _of_call(call: Expression, vocabulary: Vocabulary) -> Kind:
    name, given = call.value, call.operands
    if name in FUNCTIONS:
        count = FUNCTIONS[name][0]
        if len(given) != count and (count or len(given) < 2):
            raise ValueError(f"{name} takes {count or '2 or more'} number(s), and has {len(given)}")
        for argument in given:
            _require(argument, NUMBER, vocabulary)
        return NUMBER
    if name in vocabulary.lacking:
        raise ValueError(f"{name} {vocabulary.lacking[name]}")
    if name not in vocabulary.functions:
        known = [*vocabulary.functions, *FUNCTIONS]
        raise ValueError(f"there is no function {name}. {suggestion(name, known)}")
    function = vocabulary.functions[name]
    misused = ValueError(f"{name} is used as in {function.example}")
    if len(given) != len(function.parameters):
        raise misused
    for argument, check in zip(given, function.parameters, strict=True):
        if check is None:
            _require(argument, NUMBER, vocabulary)
        elif argument.operation != "constant":
            raise misused
        else:
            check(argument.value)
    return NUMBER


def _refuse_strange_word(subject: Expression, words: frozenset[str], word: str) -> None:
    """A state that no command changes may be given any word, so there only a near miss is refused."""
    if word not in words and (len(words) > 1 or get_close_matches(word, words, cutoff=0.75)):
        raise ValueError(f"{_shown(subject)} is never '{word}'. {suggestion(word, sorted(words))}")


def _of_comparison(node: Expression, vocabulary: Vocabulary) -> Kind:
    left, right = node.operands
    kinds = kind_of(left, vocabulary), kind_of(right, vocabulary)
    wanted = kinds[0].name if node.operation in ("==", "!=") else "number"
    for side, other, kind in ((left, right, kinds[0]), (right, left, kinds[1])):
        if kind.name != wanted:
            raise ValueError(f"{_shown(side)} is a {kind.name}, where a {wanted} is needed")
        is_tested = side.operation != "constant" and isinstance(other.value, str)
        if kind.words and is_tested and other.operation == "constant" and vocabulary.checks_words:
            _refuse_strange_word(side, kind.words, other.value)
    return CONDITION


def kind_of(node: Expression, vocabulary: Vocabulary) -> Kind:
    """Raises ValueError, with the cause and the fix, at an unknown name or a mixture of kinds."""
    operation, operands = node.operation, node.operands
    if operation == "constant":
        if isinstance(node.value, tuple):
            raise ValueError("a list may only follow in, or be an axis")
        return Kind("word", frozenset([node.value])) if isinstance(node.value, str) else NUMBER
    if operation == "name":
        return _of_name(node.value, vocabulary)
    if operation == "call":
        return _of_call(node, vocabulary)
    if operation in COMPARISONS:
        return _of_comparison(node, vocabulary)
    if operation == "if":
        _require(operands[0], CONDITION, vocabulary)
        chosen, other = (kind_of(operand, vocabulary) for operand in operands[1:])
        if chosen.name != other.name:
            raise ValueError(f"if gives a {chosen.name} and else a {other.name}; make them alike")
        return chosen.joined(other)
    kind = NUMBER if operation in ARITHMETIC else CONDITION
    for operand in operands:
        _require(operand, kind, vocabulary)
    return kind
