"""The truth: dynamics, surroundings, sensors and actuators. A C kernel under a Python face."""

from sim.plant.plant import Diverged, Plant

__all__ = ["Diverged", "Plant"]
