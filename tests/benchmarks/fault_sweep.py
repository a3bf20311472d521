"""Flies every single fault, and every pair that includes a sensor, in each mode.

It prints the table of docs/faults.md, and fails if a flight ends badly for no listed reason.
"""

import argparse
import itertools
import random
import sys
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from sweeping import MODES, Range, cases, exception

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spacecraft", nargs="*", default=list(MODES))
    parser.add_argument("--modes", nargs="+", help="only these modes")
    parser.add_argument("--part", default="", help="only the cases whose name holds this")
    parser.add_argument("--pairs", type=int, help="only so many pairs in each mode, drawn by seed")
    parser.add_argument("--list", action="store_true", help="print every flight that ends badly")
    given = parser.parse_args()
    counts, excepted = Counter(), Counter()
    for craft in given.spacecraft:
        for mode in MODES[craft]:
            if given.modes and mode not in given.modes:
                continue
            flights = Range(craft, mode)
            singles, pairs = cases(flights.craft)
            if given.pairs is not None:
                pairs = random.Random(craft + mode).sample(pairs, given.pairs)
            for faults in singles + pairs:
                name = f"{craft} {mode}: " + " + ".join(" ".join(fault) for fault in faults)
                if given.part not in name:
                    continue
                outcome = flights.fly(faults)
                counts[craft, len(faults), outcome.end] += 1
                if outcome.end not in ("job", "safe"):
                    reason = exception(flights, faults, outcome)
                    excepted[reason, len(faults)] += 1
                    if given.list or not reason:
                        print(name, outcome, reason or "UNEXPLAINED", sep=" | ", flush=True)
    ends = ("job", "safe", "astray", "lost")
    print("| Spacecraft | Faults |", " | ".join(ends), "|")
    for craft, size in itertools.product(given.spacecraft, (1, 2)):
        print(f"| {craft} | {size} |", " | ".join(str(counts[craft, size, e]) for e in ends), "|")
    for reason in sorted({reason for reason, _ in excepted}, key=str):
        print(f"{reason}: {excepted[reason, 1]} single, {excepted[reason, 2]} pairs")
    print(f"{counts.total()} flights in {time.process_time():.0f} s of CPU")
    sys.exit(any(reason is None for reason, _ in excepted))
