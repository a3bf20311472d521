"""What the verdict, the report and the JUnit file say of warnings and inputs."""

import hashlib
import json
from importlib.metadata import version
from xml.etree import ElementTree

import pytest
from support import WREN, flagged, judged, switch, timeline, wren

import sim
from sim.formats.products import Product
from sim.report.junit import format_junit


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A dead sensor, a switch left changed, and a command hidden in a comment."""
    out = tmp_path_factory.mktemp("run")
    scenario = wren(60, fault=[{"part": "magnetometer", "kind": "dead"}])
    rows = timeline(scenario, switch(5, "UNLOAD", "off")).data
    product = Product("test.csv", rows + b"\n#2025-03-19T18:29:30,UNLOAD,on\n")
    return sim.check(scenario, [product], out), out, product


def test_every_warning_is_in_the_verdict_the_report_and_junit(run):
    verdict, out, _ = run
    assert verdict
    assert flagged(verdict) == dict.fromkeys(("safe_hold", "end_state", "inputs"), "warn")
    written = {c["name"]: c for c in json.loads((out / "verdict.json").read_text())["checks"]}
    junit, report = (
        ElementTree.fromstring(format_junit(verdict, "wren")),
        (out / "report.html").read_text(),
    )
    assert junit.get("failures") == "0"
    for name, words in (
        ("safe_hold", "magnetometer dead"),
        ("end_state", "Unloading is left off"),
        ("inputs", "line 3"),
    ):
        assert written[name]["status"] == written[name]["violations"][0]["status"] == "warn"
        assert words in written[name]["detail"]
        assert words in junit.find(f".//testcase[@name='{name}']/system-out").text
        assert words in report


def test_a_sound_product_has_no_warning():
    assert judged(wren(60), (5, "NOOP")).warnings == []


def test_the_verdict_names_its_inputs_by_hash_with_the_version_and_seed(run):
    verdict, out, product = run
    files = {path.name: path.read_bytes() for path in WREN.parent.iterdir()} | {
        "test.csv": product.data
    }
    hashes = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    written = json.loads((out / "verdict.json").read_text())
    assert {one["name"]: one["sha256"] for one in written["inputs"]} == hashes
    assert (written["pyfsw"], written["seed"]) == (version("pyfsw"), 93)
    for text in ((out / "report.html").read_text(), format_junit(verdict, "wren").decode()):
        assert all(digest in text for digest in hashes.values())


def named(name):
    class Mine(sim.LimitCheck):
        unit, title = "", "Sunlight"

        def measure(self, block):
            yield block.truth.time_us, block.truth.sunlight, 2.0

    Mine.name = name
    return Mine


@pytest.mark.parametrize("name", ["end_state", "inputs"])
def test_a_users_check_keeps_its_name_and_hides_no_built_in_one(name):
    scenario = wren(10, end_state={"unloading": "off"})
    verdict = sim.check(scenario, [timeline(scenario, (5, "NOOP"))], checks=[named(name)])
    assert (verdict[name].status, verdict[name].worst) == ("pass", 1)
    assert verdict[f"pyfsw.{name}"].unit in ("findings", "doubts")
    assert not verdict


def test_the_name_of_an_older_built_in_check_is_refused():
    scenario = wren(10)
    with pytest.raises(sim.InputError, match="Two checks are named rate"):
        sim.check(scenario, [timeline(scenario, (5, "NOOP"))], checks=[named("rate")])
