"""The truth: dynamics, surroundings, sensors and actuators. A C kernel under a Python face."""

from sim.plant.plant import Plant

__all__ = ["Plant"]
