"""Lists the public surface of the installed pyfsw: names, arguments, flags, keys and codes.

Run on a release, it prints the list that test_surface.py holds every later version to.
"""

import dataclasses
import inspect
import json
import re

import typer

import pyfsw
import pyfsw.fuzz
import sim
from pyfsw import dictionary
from sim.cli.app import app

MODULES = (pyfsw, pyfsw.commands, pyfsw.tuning, dictionary, pyfsw.fuzz, pyfsw.fuzz.strategies, sim)


def is_ours(value):
    return getattr(value, "__module__", "").split(".")[0] in ("pyfsw", "sim")


def arguments(function):
    """Each as `name`, with `=` if it has a default and `*` if it cannot be given by place."""
    return [
        ("" if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) else "*")
        + p.name
        + ("=" if p.default is not p.empty or p.kind in (p.VAR_KEYWORD, p.VAR_POSITIONAL) else "")
        for p in inspect.signature(function).parameters.values()
    ]


def members(name, kind, made_by_users=True):
    found = {name: arguments(kind) if made_by_users and not issubclass(kind, Exception) else None}
    if dataclasses.is_dataclass(kind):
        found |= {f"{name}.{field.name}": None for field in dataclasses.fields(kind)}
    for member in dir(kind):
        owner = next(base for base in kind.__mro__ if member in vars(base))
        if not member.startswith("_") and is_ours(owner):
            value = getattr(kind, member)
            found[f"{name}.{member}"] = arguments(value) if callable(value) else None
    return found


def exported(module):
    """What it lists, or else all that it defines."""
    if module is sim or hasattr(module, "__all__"):
        return getattr(module, "__all__", dir(module))
    return [
        name
        for name, value in vars(module).items()
        if not name.startswith("_")
        and (name.isupper() or getattr(value, "__module__", None) == module.__name__)
    ]


def python_names():
    found = {}
    for module in MODULES:
        for name in exported(module):
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(value) and is_ours(value):
                found |= members(full, value)
            else:
                found[full] = arguments(value) if inspect.isfunction(value) else None
    return found


def returned_names():
    """The members of what the public functions return."""
    scenario = sim.load_scenario("cubesat")
    block = sim.simulate(scenario).advance(1)
    values = {"block": block, "block.truth": block.truth, "plan": sim.plan(scenario)}
    found = {}
    for name, value in values.items():
        found |= members(name, type(value), made_by_users=False)
    for function in (sim.run_campaign, sim.search_margin):
        kind = inspect.signature(function).return_annotation
        found |= members(f"{function.__name__}()", kind, made_by_users=False)
    return found


def flags(command, name="pyfsw"):
    found = {name: None}
    for parameter in command.params:
        found |= {f"{name} {flag}": None for flag in parameter.opts if flag.startswith("-")}
    for word, below in getattr(command, "commands", {}).items():
        found |= flags(below, f"{name} {word}")
    return found


def keys(model, prefix=""):
    """Every key of a scenario and of its spacecraft."""
    found = {}
    for name, field in model.model_fields.items():
        found[f"key {prefix}{name}"] = None
        kinds = [field.annotation]
        while kinds:
            kind = kinds.pop()
            kinds += getattr(kind, "__args__", ())
            if hasattr(kind, "model_fields"):
                found |= keys(kind, f"{prefix}{name}.")
    return found


def codes():
    """The number of each command, table, packet and event, and the names of its fields."""
    found = {}
    for kind in ("COMMANDS", "TABLES", "PACKETS", "EVENTS"):
        entries = getattr(dictionary, kind)
        for entry in entries.values() if isinstance(entries, dict) else entries:
            found[f"{kind} {entry.name} is {entry.code}"] = None
            for field in getattr(entry, "fields", ()):
                found[f"{kind} {entry.name}.{field.name}"] = None
    return found


def surface():
    """Each name, with its arguments if it can be called."""
    scenario = type(sim.load_scenario("cubesat"))
    command = typer.main.get_command(app)
    return python_names() | returned_names() | flags(command) | keys(scenario) | codes()


if __name__ == "__main__":
    text = json.dumps(dict(sorted(surface().items())), separators=(",", ":"))
    print(re.sub(r'(null|\]),"', '\\1,\n"', text))
