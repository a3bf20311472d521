"""The examples: a folder each, with a scenario.toml whose first line says what it shows."""

from pathlib import Path


def scenarios() -> dict[str, Path]:
    paths = sorted(Path(__file__).parent.glob("*/scenario.toml"))
    return {path.parent.name: path for path in paths}
