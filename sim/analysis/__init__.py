"""Attitude, alignment and comet positions from telemetry or measurements, with no sight of the truth."""
