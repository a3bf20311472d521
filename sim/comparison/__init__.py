"""What changed between two runs."""

from sim.comparison.comparing import diff
from sim.comparison.difference import Change, Difference

__all__ = ["Change", "Difference", "diff"]
