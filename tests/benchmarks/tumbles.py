"""Measures the time that safe hold takes from 200 tumbles, for docs/validation.md."""

import runpy
import sys
from pathlib import Path

import numpy as np

TESTS = Path(__file__).parents[1]

if __name__ == "__main__":
    sys.path.insert(0, str(TESTS))
    faults = runpy.run_path(str(TESTS / "loop/test_faults.py"))
    flights = [faults["minutes_to_power_positive"](seed) for seed in range(200)]
    minutes, in_eclipse = np.transpose(flights)
    print(f"At most {minutes.max():.0f} min; {in_eclipse.sum():.0f} of 200 began in eclipse.")
    sys.exit(bool(minutes.max() >= faults["POWER_POSITIVE_MIN"]))
