"""The small language of flight rules and of a mission's commands.

It has Python's syntax, but nothing here is ever run as Python. `parse` turns a text into a tree of
a few kinds of node, `kind_of` checks its names and types, and `evaluate` works it out on arrays.
"""

from sim.expressions.checking import Constant, Function, Kind, Vocabulary, kind_of
from sim.expressions.evaluating import Truths, Value, Values, Words, evaluate
from sim.expressions.parsing import Expression, parse

__all__ = [
    "Constant",
    "Expression",
    "Function",
    "Kind",
    "Truths",
    "Value",
    "Values",
    "Vocabulary",
    "Words",
    "evaluate",
    "kind_of",
    "parse",
]
