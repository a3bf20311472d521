"""The closed-loop simulator. The names here are its public API; each is imported on first use."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sim.analysis.comets import comet_position as comet_position
    from sim.campaign.reporting import report_campaign as report_campaign
    from sim.campaign.running import replay_run as replay_run
    from sim.campaign.running import run_campaign as run_campaign
    from sim.campaign.search import search_margin as search_margin
    from sim.checks import Check as Check
    from sim.checks import LimitCheck as LimitCheck
    from sim.checks import Result as Result
    from sim.checks import Verdict as Verdict
    from sim.comparison import Difference as Difference
    from sim.comparison import diff as diff
    from sim.errors import InputError as InputError
    from sim.errors import RunError as RunError
    from sim.flight_code.interface import FlightCode as FlightCode
    from sim.formats.history import load_history as load_history
    from sim.formats.products import read_product as read_product
    from sim.job import analyse as analyse
    from sim.job import check as check
    from sim.job import plan as plan
    from sim.job import simulate as simulate
    from sim.loop import Simulation as Simulation
    from sim.plant import Plant as Plant
    from sim.spec.loading import load_scenario as load_scenario

_HOMES = {
    "sim.campaign.reporting": "report_campaign",
    "sim.campaign.running": "replay_run run_campaign",
    "sim.campaign.search": "search_margin",
    "sim.checks": "Check LimitCheck Result Verdict",
    "sim.comparison": "Difference diff",
    "sim.errors": "InputError RunError",
    "sim.flight_code.interface": "FlightCode",
    "sim.formats.products": "read_product",
    "sim.formats.history": "load_history",
    "sim.analysis.comets": "comet_position",
    "sim.job": "analyse check plan simulate",
    "sim.loop": "Simulation",
    "sim.plant": "Plant",
    "sim.spec.loading": "load_scenario",
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names.split()}


def __dir__() -> list[str]:
    return sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'sim' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)
