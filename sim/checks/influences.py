"""Which commands can change the value of an expression in the language of rules."""

from collections.abc import Iterable

from sim.checks import causes
from sim.checks.log import Executed
from sim.expressions import Expression
from sim.spec.rules import QUANTITIES
from sim.spec.spacecraft import Spacecraft


class Influences:
    """What bears on some `expressions` of this `craft`."""

    def __init__(self, expressions: Iterable[Expression], craft: Spacecraft) -> None:
        self.on_attitude = False
        self._states: set[str] = set()
        self._commands: set[str] = set()
        for expression in expressions:
            self._add(expression, craft)

    def _add(self, expression: Expression, craft: Spacecraft) -> None:
        self._states |= expression.names() & craft.states.keys()
        self._commands |= {name.upper() for (name,) in expression.calls("since")}
        self.on_attitude |= bool(expression.calls("angle") + expression.calls("limb"))
        for quantity in expression.names() & QUANTITIES.keys() - craft.states.keys():
            if (set_by := QUANTITIES[quantity].set_by) == "turns":
                self.on_attitude = True
            else:
                self._commands.update(set_by)
            if quantity == "battery_percent" and craft.power:
                for of_a_load in craft.power.expressions:
                    self._add(of_a_load, craft)

    def include(self, done: Executed) -> bool:
        """Whether the command or table `done` is one of them."""
        own = done.line.own if done.line else None
        if own and own.begins and (own.name in self._commands or self._states & own.sets.keys()):
            return True
        return done.name in self._commands or (self.on_attitude and causes.turns_the_body(done))
