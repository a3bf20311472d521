"""Measures every speed and memory figure in docs/performance.md."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import large_jobs
import numpy as np

import sim
from sim import examples

PYFSW = str(Path(sys.executable).with_name("pyfsw"))
DAY_TICKS = 675_001
UNDISTURBED = {"residual_dipole_am2": [0, 0, 0], "gravity_gradient": False}
"""For a spacecraft that cannot unload its wheels."""


def median(function, repeats=5):
    return statistics.median(function() for _ in range(repeats))


class Cost(NamedTuple):
    """Of a process with its threads and children. The memory is the peak of the largest."""

    wall_s: float
    cpu_s: float
    megabytes: float


def command(*arguments, status=0, program=PYFSW):
    began = time.perf_counter()
    process = subprocess.Popen([program, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, code, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(code)
    assert process.returncode == status, arguments
    return Cost(
        time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    )


def halley(folder, days):
    """The example, with Sun pointing after it to fill so many days."""
    text = examples.scenarios()["smm-halley"].read_text()
    stop = f"1986-01-{28 + days}" if days < 4 else f"1986-02-{days - 3:02}"
    path = folder / f"{days}.toml"
    path.write_text(text.replace("1986-01-28T03:00", f"{stop}T01:15"))
    return path


def show(label, value, unit):
    print(f"{label:58}{value:10.3g} {unit}", flush=True)


def show_cost(label, cost):
    show(label, cost.wall_s, f"s, {cost.cpu_s:.3g} s of CPU, {cost.megabytes:.0f} MB")


def show_ratios(label, ratios, unit):
    least, middle, most = np.percentile(ratios, [0, 50, 100])
    show(label, middle, f"{unit} ({least:.3g} to {most:.3g})")


def days(folder):
    for count in (1, 10):
        show_cost(f"check, {count} days", command("check", halley(folder, count), "-o", folder))


def targets(folder):
    for kind in ("observe", "point"):
        for count in (100, 1000):
            scenario = large_jobs.stars(folder, kind, count)
            cost = command("check", scenario, "-o", folder / f"{kind}-{count}")
            show_cost(f"{count} [[{kind}]], planned and checked", cost)


def long_profiles(folder):
    for step_ms in (100, 1000):
        cost = command("check", *large_jobs.long_profile(folder, 10**6, step_ms), "-o", folder)
        show_cost(f"an AEM of a million rows, {step_ms} ms apart", cost)


def rules(folder):
    weeks = [large_jobs.week_of_rules(folder, count) for count in (0, 100)]
    rounds = np.array([[command("check", *week, "-o", folder) for week in weeks] for _ in range(3)])
    for clock, (none, many) in zip(("wall", "CPU"), rounds.T, strict=False):
        show_ratios(f"a week with 100 rules, {clock} time", many / none, "of that with none")


def smart1(folder):
    """The example's first orbit, repeated for ten days."""
    head = examples.scenarios()["smart1-spiral"].read_text().split("[[point]]")[0]
    text, start = head.replace("2003-10-05T12", "2003-10-14T00"), datetime(2003, 10, 4)
    pointings = [
        (0, 471, 'thrust = true\ntarget.along = "velocity"'),
        (521, 686, 'axis = "-x"\ntarget.body = "earth"'),
    ]
    for orbit in range(20):
        for first, last, aim in pointings:
            a, b = (start + timedelta(minutes=min(736 * orbit + m, 14400)) for m in (first, last))
            text += f"[[point]]\nstart = {a.isoformat()}\nstop = {b.isoformat()}\n{aim}\n" * (a < b)
    (folder / "spiral.toml").write_text(text)
    cost = command("check", folder / "spiral.toml", "-o", folder)
    show_cost("ten days of smart1-spiral: planned, flown and judged", cost)
    show("its load", (folder / "load.bin").stat().st_size / 1024, "KiB, of 1,024 that fit")


def start_up(folder):
    show("pyfsw --help", median(lambda: command("--help")[0]), "s")
    show("check smm-halley", median(lambda: command("check", "smm-halley", "-o", folder)[0]), "s")


def beside(program, folder):
    """`program` is the `pyfsw` of another installation."""
    ours, theirs = np.transpose(
        [
            [
                command("check", "smm-halley", "-o", folder / name, program=each).wall_s
                for name, each in (("ours", PYFSW), ("theirs", program))
            ]
            for _ in range(15)
        ]
    )
    show_ratios("check smm-halley", ours / theirs, f"of the other's {np.median(theirs):.3g} s")

    def cpu_ratio(*arguments):
        """Both run at once on one core, so that they see the same machine."""
        with tempfile.TemporaryDirectory() as out, ThreadPoolExecutor(2) as pool:
            ours, theirs = pool.map(
                lambda each, name: command(*arguments, "-o", Path(out, name), program=each).cpu_s,
                (PYFSW, program),
                ("ours", "theirs"),
            )
        return ours / theirs

    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    for label, *arguments in (
        ("check smm-halley", "check", "smm-halley"),
        ("check, ten days", "check", halley(folder, 10)),
        ("200 runs of smm-halley", "campaign", "smm-halley", "--runs", 200, "--workers", 1),
    ):
        show_ratios(label, [cpu_ratio(*arguments) for _ in range(3)], "of the other's CPU time")


def commands(folder):
    scenario = halley(folder, 1)
    for count in (800, 8000):
        times = (datetime(1986, 1, 28, 4) + timedelta(seconds=5 * n) for n in range(count))
        (folder / "many.csv").write_text("time,command\n" + "".join(f"{t},NOOP\n" for t in times))
        cost = command("check", scenario, folder / "many.csv", "-o", folder, status=1)
        show_cost(f"check, one day of {count} commands", cost)


def campaigns(folder):
    for runs, workers in ((100, 2), (1000, 2), (1000, 1)):
        out = folder / f"{runs}-{workers}"
        cost = command("campaign", "smm-halley", "--runs", runs, "--workers", workers, "-o", out)
        show_cost(f"{runs} runs of smm-halley on {workers}", cost)


def stepped(ticks=20_000):
    """Seconds a tick, on the samples that SMM has on every tick."""
    computer = sim.simulate(sim.load_scenario("smm-halley")).computer
    rates, speeds = np.random.default_rng(0).normal(0, 1e-7, (ticks, 3)), np.zeros(4)
    rates, began = list(rates), time.perf_counter()
    for rate in rates:
        computer.step(rate, wheel_speeds_rad_s=speeds)
    return (time.perf_counter() - began) / ticks


def own_code(folder):
    """The example `own-code` for ten days, with no outputs. Python flies for three hours."""
    example = examples.scenarios()["own-code"].parent
    library, products = folder / "flight.so", [example / "timeline.csv"]
    subprocess.run([PYFSW, "export", "header", "-o", folder], check=True, stdout=subprocess.DEVNULL)
    compiling = ["cc", "-O2", "-shared", "-fPIC", "-I", folder, example / "flight.c", "-lm"]
    subprocess.run([*compiling, "-o", library], check=True)

    def processor_s():
        return sum(os.times()[:4])  # with that of the code's own process

    def per_tick(code, hours):
        stop = datetime(2025, 3, 19, 18, 30) + timedelta(hours=hours)
        keys = {"stop": stop.isoformat(), "spacecraft": {"body": UNDISTURBED}}
        scenario = sim.load_scenario("own-code", keys)
        began = np.array([time.perf_counter(), processor_s()])
        assert sim.check(scenario, products, flight_code=code)
        return ([time.perf_counter(), processor_s()] - began) / scenario.ticks

    flights = {"built-in": (None, 240), "C": (library, 240), "Python": (example / "flight.py", 3)}
    rounds = np.array([[per_tick(*flight) for flight in flights.values()] for _ in range(7)])
    for clock, times in zip(("wall", "processor"), rounds.transpose(2, 1, 0), strict=True):
        for label, seconds in zip(flights, times, strict=True):
            least, middle, most = np.percentile(seconds / times[0], [0, 50, 100])
            ratio = f"{middle:.3g} times as long ({least:.3g} to {most:.3g})"
            show(f"{label}, {clock} time per tick", np.median(seconds) * 1e6, f"µs, {ratio}")


def against_basilisk(folder):
    from basilisk_loop import seconds_per_tick

    path = halley(folder, 1)

    def loop():
        simulation = sim.simulate(sim.load_scenario(path))
        began = time.perf_counter()
        for _ in simulation.blocks():
            pass
        return (time.perf_counter() - began) / DAY_TICKS

    def one_round():
        """Seconds a tick. A shared machine's speed drifts, so each ratio is taken within a round."""
        one, ten = (command("check", halley(folder, count), "-o", folder) for count in (1, 10))
        return {
            "Basilisk": seconds_per_tick(DAY_TICKS // 4),
            "one more tick of check, CPU": (ten.cpu_s - one.cpu_s) / (9 * DAY_TICKS),
            "one more tick of check, wall": (ten.wall_s - one.wall_s) / (9 * DAY_TICKS),
            "check of one day, CPU": one.cpu_s / DAY_TICKS,
            "check of one day, wall": one.wall_s / DAY_TICKS,
            "our loop": median(loop),
            "FlightComputer.step": median(stepped, 25),
        }

    rounds = [one_round() for _ in range(7)]
    for label in rounds[0]:
        theirs, ours = np.transpose([(each["Basilisk"], each[label]) for each in rounds])
        show_ratios(f"{label}: {np.median(ours) * 1e6:.3g} µs", theirs / ours, "times as fast")


# Basilisk comes last: a child's peak memory counts that of this process, which it swells.
IN_ORDER = start_up, days, commands, smart1, targets, long_profiles, rules, campaigns, own_code
PARTS = {part.__name__: part for part in (*IN_ORDER, against_basilisk)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"only these of {', '.join(PARTS)}")
    parser.add_argument("--beside", metavar="PYFSW", help="only compare with another installation")
    given = parser.parse_args()
    chosen = [PARTS[name] for name in given.parts or PARTS]
    for part in [partial(beside, given.beside)] if given.beside else chosen:
        with tempfile.TemporaryDirectory() as scratch:
            part(Path(scratch))
