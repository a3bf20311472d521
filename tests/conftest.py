import os

from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_configure():
    from sim.formats.spk.library import cspice_variables

    os.environ.update(cspice_variables())  # before any test imports spiceypy


settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
