"""Finds ways round the constraints, for profiles and for timelines alike."""
