"""Joins the plant and the computer, uplinks, and records."""

from sim.loop.simulation import Simulation

__all__ = ["Simulation"]
