"""Plans seeded days, and has `check` judge each: python tests/benchmarks/planning.py [SEED [DAYS]]"""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from feasible_days import imaging_day, random_day
from support import failed

from sim.job import Job


def planned_and_judged(label, scenario):
    """Whether it passes, and the CPU time of planning and compiling it."""
    began = time.process_time()
    job = Job(scenario)
    cpu_s = time.process_time() - began
    if failures := failed(job.fly(diagnosed=False)):
        print(f"{label} fails {', '.join(failures)}", *job.warnings[:2], sep="\n  ")
    return not failures, cpu_s


def main(seed=1000, days=10):
    for kind in ("point", "observe"):
        seeds = range(seed, seed + days)
        results = [planned_and_judged(f"{kind} {n}", random_day(n, 8, kind)) for n in seeds]
        passed, cpu_s = (sum(column) for column in zip(*results, strict=True))
        print(f"[[{kind}]]: {passed} of {days} pass; {cpu_s / days:.2f} s of CPU each", flush=True)
    passed, cpu_s = planned_and_judged("imaging", imaging_day(seed))
    print(f"63 imaging targets: {'pass' if passed else 'fail'}; {cpu_s:.1f} s of CPU")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
