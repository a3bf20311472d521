"""From the text of an expression to its tree."""

import ast
import math
import re
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from sim.formats.text import plain_punctuation

MOST_CHARACTERS = 1000
MOST_DEPTH = 40

_SYMBOLS: dict[type[ast.AST], str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.FloorDiv: "//",
    ast.Mod: "%",
    ast.Pow: "**",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}
_OTHER_LANGUAGES = {
    r"(?<![=!<>])=(?!=)": "Write == to compare",
    "&": "Write and in place of &",
    r"\|": "Write or in place of |",
    "!(?!=)|~": "Write not to negate",
    r"\^": "Write ** for a power",
    "[{}]": "Leave out the braces",
    r"\bis\b": "Write == in place of is",
}


@dataclass(frozen=True)
class Expression:
    """One node of the tree. Names and words are in lower case."""

    operation: str
    """`constant`, `name`, `call`, a keyword such as `and` or `true`, or an operator such as `+`."""
    operands: tuple["Expression", ...] = ()
    value: Any = None
    """A constant's number, word or tuple of numbers; or the name of a value or a function."""

    def nodes(self) -> list["Expression"]:
        """This one, and all below it."""
        return [self, *(node for operand in self.operands for node in operand.nodes())]

    def names(self) -> set[str]:
        """Those of the values that it reads."""
        return {node.value for node in self.nodes() if node.operation == "name"}

    def calls(self, function: str) -> list[tuple[Any, ...]]:
        """The arguments of each call of a function that takes constants."""
        calls = [n for n in self.nodes() if (n.operation, n.value) == ("call", function)]
        return [tuple(operand.value for operand in call.operands) for call in calls]


def _advice(text: str) -> str:
    outside_words = re.sub("'[^']*'|\"[^\"]*\"", "", text)
    found = (fix for sign, fix in _OTHER_LANGUAGES.items() if re.search(sign, outside_words))
    return next(found, "Use numbers, 'words', names, arithmetic, comparisons, and, or and not")


def _constant(value: Any) -> Expression:
    if isinstance(value, str):
        return Expression("constant", value=value.strip().lower())
    if isinstance(value, bool):
        return Expression("true" if value else "false")
    if not isinstance(value, int | float) or abs(value) > 1e300 or not math.isfinite(value):
        raise ValueError(f"{str(value)[:20]} is not a number that can be used")
    return Expression("constant", value=float(value))


def _comparison(left: ast.expr, operator: ast.cmpop, right: ast.expr, depth: int) -> Expression:
    if type(operator) in _SYMBOLS:
        return Expression(_SYMBOLS[type(operator)], (_tree(left, depth), _tree(right, depth)))
    if not isinstance(operator, ast.In | ast.NotIn):
        raise ValueError("write == in place of is")
    if not isinstance(right, ast.Tuple | ast.List | ast.Set) or not right.elts:
        raise ValueError("in must be followed by a list, such as ['on', 'standby']")
    subject = _tree(left, depth)
    if len(subject.nodes()) * len(right.elts) > MOST_CHARACTERS:
        raise ValueError("what comes before in is too long for so long a list; simplify it")
    among = Expression(
        "or", tuple(Expression("==", (subject, _tree(e, depth))) for e in right.elts)
    )
    return among if isinstance(operator, ast.In) else Expression("not", (among,))


def _tree(node: ast.expr, depth: int) -> Expression:
    if (depth := depth + 1) > MOST_DEPTH:
        raise ValueError(f"it is nested more than {MOST_DEPTH} deep; split it")

    def below(*nodes: ast.expr) -> tuple[Expression, ...]:
        return tuple(_tree(one, depth) for one in nodes)

    match node:
        case ast.Constant(value):
            return _constant(value)
        case ast.Name(name) if name.lower() in ("true", "false"):
            return _constant(name.lower() == "true")
        case ast.Name(name):
            return Expression("name", value=name.lower())
        case ast.Call(ast.Name(name), arguments, []):
            return Expression("call", below(*arguments), name.lower())
        case ast.List(items) | ast.Tuple(items) if items:
            numbers = tuple(item.value for item in below(*items))
            if all(isinstance(number, float) for number in numbers):
                return Expression("constant", value=numbers)
        case ast.UnaryOp(ast.Not(), operand):
            return Expression("not", below(operand))
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            factor = -1.0 if isinstance(sign, ast.USub) else 1.0
            if isinstance((signed := _tree(operand, depth)).value, float):
                return _constant(factor * signed.value)
            return Expression("*", (_constant(factor), signed))
        case ast.BinOp(left, operator, right) if type(operator) in _SYMBOLS:
            return Expression(_SYMBOLS[type(operator)], below(left, right))
        case ast.BoolOp(operator, operands):
            return Expression("and" if isinstance(operator, ast.And) else "or", below(*operands))
        case ast.Compare(first, operators, others):
            links = zip([first, *others], operators, others, strict=False)
            chain = Expression("and", tuple(_comparison(*link, depth) for link in links))
            if len(chain.nodes()) > 4 * MOST_CHARACTERS:  # each inner term of a chain is used twice
                raise ValueError("it has too many comparisons within comparisons; split it")
            return chain if others[1:] else chain.operands[0]
        case ast.IfExp(condition, chosen, other):
            return Expression("if", below(condition, chosen, other))
    text = ast.unparse(node)
    raise ValueError(f"{text[:60]} cannot be used. {_advice(text)}")


@lru_cache(maxsize=4096)
def parse(text: str) -> Expression:
    """Raises ValueError, with the cause and the fix, if `text` is no expression of the language."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"it is longer than the limit of {MOST_CHARACTERS} characters; split it")
    text = " ".join(plain_punctuation(text).split())
    if "#" in re.sub("'[^']*'|\"[^\"]*\"", "", text):
        raise ValueError("a # would hide all that follows it; put the comment outside the quotes")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # such as of a backslash in a word
            tree = ast.parse(text, mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError(f'"{text[:60]}" cannot be read. {_advice(text)}') from None
    return _tree(tree.body, 0)
