"""Fuzzes the flight core. It needs the extra `fuzz`; docs/fuzzing.md shows its use."""

from pyfsw.fuzz import strategies
from pyfsw.fuzz.invariants import INVARIANTS, Invariant, Observation
from pyfsw.fuzz.machine import CoreMachine
from pyfsw.fuzz.session import Finding

__all__ = ["INVARIANTS", "CoreMachine", "Finding", "Invariant", "Observation", "strategies"]
