"""`pyfsw export`: files for other tools."""

import json
import secrets
from collections.abc import Collection, Mapping
from contextlib import ExitStack
from pathlib import Path

from pyfsw.dictionary import PACKETS
from sim import flight_code
from sim.formats.ccsds import dictionary_as_xtce, format_oem
from sim.formats.history import load_history
from sim.formats.packets import read_telemetry
from sim.formats.runs import output_folder, write_files
from sim.formats.sheets import write_csv_header, write_csv_rows
from sim.formats.yamcs import yamcs_files
from sim.spec.loading import load_scenario
from sim.spec.schemas import schemas as make_schemas


def _say(out: Path, names: Collection[str]) -> None:
    print(f"Wrote {', '.join(str(out / name) for name in names)}")


def _write(out: Path, files: Mapping[str, bytes], inputs: Collection[Path] = ()) -> None:
    write_files(out, files, inputs)
    _say(out, files)


def xtce(out: Path) -> None:
    _write(out, {"pyfsw.xtce.xml": dictionary_as_xtce()})


def yamcs(out: Path, port: int, web_port: int) -> None:
    folders = yamcs_files(port, web_port, secrets.token_urlsafe())
    with ExitStack() as stack:
        for folder, files in folders.items():
            scratch = stack.enter_context(output_folder(out / folder, files, ()))
            for name, data in files.items():
                (scratch / name).write_bytes(data)
    _say(out, [f"{folder}/{name}" for folder, files in folders.items() for name in files])
    print(f"Start Yamcs in {out}, and run: pyfsw serve SCENARIO --port {port} --fill-in")
    print(f"Yamcs will be at http://127.0.0.1:{web_port}")


def schemas(out: Path) -> None:
    texts = {name: json.dumps(schema, indent=1) + "\n" for name, schema in make_schemas().items()}
    _write(out, {f"{name}.schema.json": text.encode() for name, text in texts.items()})


def orbit(name: str, out: Path) -> None:
    scenario = load_scenario(name)
    text = format_oem(scenario.spacecraft.name, scenario.orbit.path, scenario.start, scenario.stop)
    _write(out, {"orbit.oem": text.encode()}, scenario.files)


def header(out: Path) -> None:
    path = Path(flight_code.__file__).with_name("pyfsw_flight.h")
    _write(out, {path.name: path.read_bytes()}, [path])


def history(run: Path, out: Path) -> None:
    rows = load_history(run).rows
    with (
        output_folder(out, ["history.csv"], [run, run / "history.npz"]) as scratch,
        (scratch / "history.csv").open("w", encoding="utf-8", newline="") as file,
    ):
        write_csv_header(file, rows)
        write_csv_rows(file, rows)
    _say(out, ["history.csv"])


def telemetry(run: Path, out: Path) -> None:
    """Every kind of packet gets a file, so that none is left over from another run."""
    path = run / "telemetry.bin" if run.is_dir() else run
    names = {packet: f"{packet.lower()}.csv" for packet in PACKETS}
    with output_folder(out, names.values(), [path]) as scratch, ExitStack() as stack:
        files = {
            packet: stack.enter_context((scratch / name).open("w", encoding="utf-8", newline=""))
            for packet, name in names.items()
        }
        for index, piece in enumerate(read_telemetry(path)):
            for packet, file in files.items():
                if not index:
                    write_csv_header(file, piece[packet])
                notes = [event.name for event in piece.events] if packet == "EVENT" else None
                write_csv_rows(file, piece[packet], notes)
    _say(out, names.values())
