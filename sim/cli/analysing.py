"""The commands that work on telemetry, or on a user's own measurements."""

from collections.abc import Collection
from pathlib import Path

from sim import job
from sim.analysis.alignment.writeup import fit_file
from sim.analysis.comets import locate_file
from sim.analysis.determination.observations import solve_file
from sim.cli import terminal
from sim.errors import InputError
from sim.formats.runs import write_files
from sim.ground.findings import Findings
from sim.report import page
from sim.spec.loading import load_scenario


def _deliver(
    found: Findings,
    title: str,
    inputs: Collection[Path],
    out: Path | None,
    as_json: bool,
    digits: int = 6,
) -> None:
    files = {product.name: product.data for product in found.products}
    if out:
        files["analysis.json"] = found.to_json().encode()
        html = page.render_findings(title, ", ".join(path.name for path in inputs), found)
        files["analysis.html"] = html.encode(errors="replace")
        write_files(out, files, inputs)
    if as_json:
        print(found.to_json(), end="")
        return
    terminal.show_findings(found, digits)
    if out:
        print(f"Wrote {', '.join(str(out / name) for name in files)}")


def analyse(name: str, telemetry: Path, out: Path, as_json: bool) -> None:
    scenario, telemetry = (
        load_scenario(name),
        telemetry / "telemetry.bin" if telemetry.is_dir() else telemetry,
    )
    found = job.analyse(scenario, telemetry)
    if not found.tables:
        hint = f"{telemetry}: there is nothing in it to analyse. "
        hint += "It needs the spacecraft's sample_period_s, and a [[view]] or trackers."
        raise InputError("\n".join([hint, *found.warnings]))
    _deliver(found, "From the telemetry", [*scenario.files, telemetry], out, as_json)


def solve(path: Path, piece_s: float, sigma_deg: float, out: Path | None, as_json: bool) -> None:
    if not (0 < piece_s < 1e9 and 1e-9 <= sigma_deg <= 90):
        raise InputError("--piece-s must be positive, and --sigma-deg from 1e-9 to 90.")
    _deliver(solve_file(path, piece_s, sigma_deg), "Attitude solutions", [path], out, as_json)


def fit(path: Path, out: Path, as_json: bool) -> None:
    _deliver(fit_file(path), "Misalignment against temperature", [path], out, as_json)


def comet(name: str, path: Path, out: Path | None, as_json: bool) -> None:
    scenario = load_scenario(name)
    _deliver(
        locate_file(scenario.orbit.path, path),
        "Comet positions",
        [*scenario.files, path],
        out,
        as_json,
        9,
    )
