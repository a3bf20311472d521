"""The error of Sun pointing on torquers alone, for the table in docs/control-laws.md."""

import numpy as np

import sim

BODIES = {
    "3U, major axis": [0.042, 0.04, 0.007],
    "3U, intermediate axis": [0.04, 0.042, 0.007],
    "3U with wings, intermediate axis": [0.045, 0.055, 0.02],
    "3U, minor axis": [0.007, 0.042, 0.04],
    "1U": [0.0021, 0.002, 0.0019],
}
SEEDS = range(8)


def errors_deg(moments, spin_deg_s, seed):
    """In sunlight, over the last two hours of the example tip-off made eight hours long."""
    draw = np.random.default_rng(seed)
    attitude, rate = draw.normal(size=4), draw.normal(size=3)
    initial = {
        "quaternion": (attitude / np.linalg.norm(attitude)).tolist(),
        "rate_deg_s": (7 * rate / np.linalg.norm(rate)).tolist(),
    }
    craft = {"body": {"inertia_kg_m2": moments}, "limits": {"rate_deg_s": 2 * spin_deg_s}}
    keys = {"seed": seed, "stop": "2025-06-21T14:00:00Z", "initial": initial, "spacecraft": craft}
    scenario = sim.load_scenario("tip-off", keys)
    truth = sim.simulate(scenario).advance(scenario.ticks).truth
    last = slice(-scenario.ticks // 4, None)
    return np.degrees(np.arccos(truth.sun_body[last, 0][truth.sunlight[last] == 1]))


if __name__ == "__main__":
    for name, moments in BODIES.items():
        cells = []
        for spin_deg_s in (1.5, 5):
            errors = np.concatenate([errors_deg(moments, spin_deg_s, seed) for seed in SEEDS])
            cells.append("{:.0f}°, {:.0f}°".format(*np.percentile(errors, [50, 95])))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
