"""Makes python-api.md from the signatures and docstrings of the public names."""

import ast
import inspect
import re
from collections.abc import Iterator
from functools import cache, cached_property
from importlib import import_module
from itertools import pairwise
from types import ModuleType
from typing import Any

from page_parts import NOTICE, fenced, one_line, table

import pyfsw
import pyfsw.dictionary
import pyfsw.fuzz
import sim
from pyfsw.commands import Command
from sim.analysis.comets import CometPosition
from sim.campaign.search import Margin
from sim.campaign.summary import CampaignResult
from sim.checks.verdict import NotJudged
from sim.checks.violations import Violation
from sim.comparison.difference import Change
from sim.flight_code.interface import Ephemeris, Motion, Samples, Start
from sim.formats.history import History
from sim.ground.findings import Findings
from sim.record import Block, Truth

MODULES = (
    *(sim, pyfsw, pyfsw.commands, pyfsw.tuning),
    *(pyfsw.dictionary, pyfsw.fuzz, pyfsw.fuzz.strategies),
)
HANDED_OUT = (
    *(Violation, NotJudged, Block, Truth, Findings, History, CampaignResult, Margin, Change),
    *(CometPosition, Start, Motion, Ephemeris, Samples),
)
"""Users are given these, and neither import nor make them."""
_WIDTH = 100
_OPENING = """\
This checks a built-in example, and reads one result:

```python
import sim

verdict = sim.check(sim.load_scenario("cubesat"))
print(verdict.passed, verdict["wheels"].margin, verdict["wheels"].unit)
```

[From Python](python.md) has longer examples. This page lists every public name; any other may
change between releases.

A name ends in its unit, as `rate_rad_s` does. A time whose name ends in `_us` is in TAI
microseconds since 1958, and quaternions have [the scalar last](frames-and-time.md#quaternions).
These types appear in the signatures:

| Type | Is |
| --- | --- |
| `Scenario` | What `sim.load_scenario` returns. Its attributes are the file's [keys](keys.md) |
| `Place` | A path, as a string or a `Path` |
| `Products` | A list of paths, or of what `sim.read_product` returns; or None |
| `Floats`, `Ints` | NumPy arrays of 64-bit numbers |"""


def public_names(module: ModuleType) -> list[str]:
    """Those that it lists, or else all that it defines. A module has a section of its own."""
    if module is sim or hasattr(module, "__all__"):
        names = getattr(module, "__all__", dir(module))
    else:
        names = [
            name
            for name, value in vars(module).items()
            if not name.startswith("_")
            and (name.isupper() or getattr(value, "__module__", None) == module.__name__)
        ]
    return [name for name in names if not inspect.ismodule(getattr(module, name))]


@cache
def _module_tree(name: str) -> ast.Module:
    return ast.parse(inspect.getsource(import_module(name)))


def _tree(value: Any) -> Any:
    """It is found by name, since a decorator may hide the source of a function."""
    node: Any = _module_tree(value.__module__)
    owners = [] if "<locals>" in value.__qualname__ else value.__qualname__.split(".")[:-1]
    for name in (*owners, value.__name__):
        found = [below for below in node.body if getattr(below, "name", None) == name]
        if not found:  # FlightComputer.step is made as its class is
            return ast.parse(inspect.getsource(value)).body[0]
        node = found[0]
    return node


def _prose(docstring: str | None) -> str:
    """A line that starts with "`name`: " becomes an item of a list, and a page's name a link."""
    text = re.sub(r"docs/([\w-]+\.md)", r"[\1](\1)", inspect.cleandoc(docstring or ""))
    return re.sub(r"^(?=`\w+`: )", "- ", text, flags=re.MULTILINE)


def _parameter(node: ast.arg, default: ast.expr | None, prefix: str = "") -> str:
    kind = f": {_annotation(node.annotation)}" if node.annotation else ""
    return prefix + node.arg + kind + (f" = {ast.unparse(default)}" if default else "")


def _annotation(node: ast.expr) -> str:
    quoted = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return ast.literal_eval(node) if quoted else ast.unparse(node)


def _call(name: str, parameters: list[str], returns: str = "") -> str:
    end = f") -> {returns}" if returns not in ("", "None") else ")"
    if len(line := f"{name}({', '.join(parameters)}{end}") <= _WIDTH:
        return line
    return f"{name}(\n" + "".join(f"    {parameter},\n" for parameter in parameters) + end


def _signature(name: str, function: Any) -> str:
    """As the source has it, since `inspect` would spell out every alias of a type."""
    node = _tree(function)
    given = node.args
    defaults = [None] * (len(given.args) - len(given.defaults)) + given.defaults
    parameters = [*map(_parameter, given.args, defaults)]
    if given.vararg or given.kwonlyargs:
        parameters.append(_parameter(given.vararg, None, "*") if given.vararg else "*")
    parameters += map(_parameter, given.kwonlyargs, given.kw_defaults)
    if given.kwarg:
        parameters.append(_parameter(given.kwarg, None, "**"))
    shown = [p for p in parameters if p not in ("self", "cls") and not p.startswith("draw:")]
    returns = _annotation(node.returns) if node.returns else ""
    if "st.composite" in map(ast.unparse, node.decorator_list):
        returns = f"st.SearchStrategy[{returns}]"
    return _call(name, shown, returns)


def _assignments(body: list[ast.stmt]) -> Iterator[tuple[str, str, str, str]]:
    """The name, type, value and docstring of each that is public."""
    for node, below in pairwise([*body, ast.Pass()]):
        if isinstance(node, ast.AnnAssign | ast.Assign):
            target = node.target if isinstance(node, ast.AnnAssign) else node.targets[0]
            kind = _annotation(node.annotation) if isinstance(node, ast.AnnAssign) else ""
            value = ast.unparse(node.value) if node.value else ""
            docstring = ast.get_docstring(ast.Module([below], []))
            text = one_line(_prose(docstring))
            if not (name := ast.unparse(target).removeprefix("self.")).startswith("_"):
                yield name, kind, value, text


def _code(text: str) -> str:
    return text and f"`{text}`"


def _attributes(kind: type) -> Iterator[list[str]]:
    for name, annotation, _, text in _assignments(_tree(kind).body):
        if name != "definition":
            yield [_code(name), _code(re.sub(r"^ClassVar\[(.*)\]$", r"\1", annotation)), text]
    if (made := _written_init(kind)) is not None:
        for name, annotation, _, text in _assignments(_tree(made).body):
            if text:
                yield [_code(name), _code(annotation), text]
    for name, member in vars(kind).items():
        if isinstance(member, property | cached_property) and not name.startswith("_"):
            getter: Any = member.fget if isinstance(member, property) else member.func
            returns = None if getter.__name__ != name else _tree(getter).returns
            shown = _code(_annotation(returns)) if returns else ""
            yield [_code(name), shown, one_line(_prose(member.__doc__))]


def _written_init(kind: type) -> Any:
    names = [node.name for node in _tree(kind).body if isinstance(node, ast.FunctionDef)]
    return vars(kind)["__init__"] if "__init__" in names else None


def _constructor(name: str, kind: type) -> str | None:
    if made := _written_init(kind):
        return _signature(name, made)
    if not hasattr(kind, "__dataclass_fields__") and not hasattr(kind, "_fields"):
        return None
    fields = {field: value for field, _, value, _ in _assignments(_tree(kind).body)}
    parameters = inspect.signature(kind).parameters
    for field, value in fields.items():
        if value and value.startswith("field(default="):
            fields[field] = repr(parameters[field].default)
    return _call(name, [f"{p}={fields[p]}" if fields.get(p) else p for p in parameters])


def _function(name: str, function: Any) -> Iterator[str]:
    yield fenced("py", _signature(name, function))
    yield _prose(function.__doc__)


def _class(name: str, kind: type) -> Iterator[str]:
    made_by_users = kind not in HANDED_OUT
    if made_by_users and (call := _constructor(name, kind)):
        yield fenced("py", call)
    yield _prose(ast.get_docstring(_tree(kind)))
    if made_by_users and (made := _written_init(kind)) and made.__doc__:
        yield _prose(made.__doc__)
    if bases := [
        b.__name__ for b in kind.__bases__ if b.__name__ not in ("object", "ABC", "tuple")
    ]:
        yield f"It is a subclass of `{bases[0]}`."
    described = ast.get_docstring(_tree(kind)) or ""
    if rows := [row for row in _attributes(kind) if row[2] or row[0] not in described]:
        yield table(["Attribute", "Type", "Meaning"], rows)
    for member_name, member in vars(kind).items():
        function = getattr(member, "__func__", member)
        if inspect.isfunction(function) and not member_name.startswith("_"):
            yield from _function(f"{name}.{member_name}", function)


def _is_a_command(value: Any) -> bool:
    return inspect.isclass(value) and issubclass(value, Command) and value is not Command


def _constants(module: ModuleType, names: list[str]) -> Iterator[list[str]]:
    """Each is described where it is assigned, which may be in a module that this one imports."""
    own = _module_tree(module.__name__).body
    imported = [node.module or "" for node in own if isinstance(node, ast.ImportFrom)]
    bodies = [*(_module_tree(name).body for name in imported if name.startswith("pyfsw.")), own]
    texts = {name: text for body in bodies for name, _, _, text in _assignments(body)}
    return ([_code(name), texts[name]] for name in names)


def _module(module: ModuleType) -> Iterator[str]:
    yield f"## {module.__name__}"
    yield _prose(module.__doc__)
    values = {name: getattr(module, name) for name in public_names(module)}
    functions = {n: v for n, v in values.items() if inspect.isfunction(inspect.unwrap(v))}
    commands = {n: v for n, v in values.items() if _is_a_command(v)}
    classes = {n: v for n, v in values.items() if inspect.isclass(v) and n not in commands}
    if others := [name for name in values if name not in functions | commands | classes]:
        yield table(["Name", "Meaning"], _constants(module, others))
    if commands:
        calls = {name: one_line(_constructor(name, kind) or "") for name, kind in commands.items()}
        rows = ([_code(calls[n]), one_line(_prose(kind.__doc__))] for n, kind in commands.items())
        yield table(["Command", "What it does"], rows)
    for name, value in (functions | classes).items():
        yield f"### {module.__name__}.{name}"
        yield from _class(name, value) if name in classes else _function(name, value)


def python_api() -> Iterator[str]:
    yield from ("# Python API", NOTICE, _OPENING)
    yield table(
        ["Module", "Holds"],
        (
            [
                f"[`{m.__name__}`](#{m.__name__.replace('.', '')})",
                re.split(r"[.;:,]", m.__doc__ or "")[0],
            ]
            for m in MODULES
        ),
    )
    yield from _module(sim)
    yield "## What sim hands you"
    yield "The functions above return these objects, or pass them to your code. You do not make them."
    for kind in HANDED_OUT:
        yield f"### {kind.__name__}"
        yield from _class(kind.__name__, kind)
    for module in MODULES[1:]:
        yield from _module(module)
