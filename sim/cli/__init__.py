"""The `pyfsw` command. Each subcommand imports what it needs as it runs, so that help is quick."""

import os
import signal
import sys
from types import FrameType

from sim.errors import InputError, RunError


def _terminate(number: int, frame: FrameType | None) -> None:
    raise SystemExit(128 + number)  # so that half-written outputs are cleared away


def main() -> None:
    """Exit status: 0 pass, 1 fail, 2 bad input, 3 the run itself broke."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are tiny; threads only cost
    signal.signal(signal.SIGTERM, _terminate)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    from sim.cli.app import app

    try:
        app(prog_name="pyfsw")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except RunError as error:
        print(error, file=sys.stderr)
        sys.exit(3)
    except Exception as error:  # Python's own exit status, 1, would read as a verdict
        lines = [
            f"The run broke: {type(error).__name__}: {error}",
            *getattr(error, "__notes__", ()),
        ]
        if os.environ.get("PYFSW_TRACEBACK"):
            import traceback

            traceback.print_exc()
        else:
            lines.append("Set PYFSW_TRACEBACK=1 to see where.")
        print(*lines, sep="\n", file=sys.stderr)
        sys.exit(3)
