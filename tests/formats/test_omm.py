import json
import pickle

import numpy as np
import pytest
from support import SHARED, aem, judged, off_sun

import sim
from sim import InputError
from sim.astro import orbits, time
from sim.formats.ccsds import read_omm
from sim.formats.products import Product
from sim.inspection import describe

TLE = (
    "1 99014U 25014C   25085.00000000  .00001000  00000-0  50000-4 0  9995",
    "2 99014  97.7000  95.0000 0010000  90.0000 211.0000 14.98000000 10009",
)
METADATA = {
    "CENTER_NAME": "EARTH",
    "REF_FRAME": "TEME",
    "TIME_SYSTEM": "UTC",
    "MEAN_ELEMENT_THEORY": "SGP4",
}
WREN = {"OBJECT_NAME": "WREN", "OBJECT_ID": "2025-014C", **METADATA}
WREN |= {"EPOCH": "2025-03-26T00:00:00.000000", "MEAN_MOTION": 14.98, "ECCENTRICITY": ".001"}
WREN |= {"INCLINATION": 97.7, "RA_OF_ASC_NODE": 95, "ARG_OF_PERICENTER": 90, "MEAN_ANOMALY": 211}
WREN |= {"EPHEMERIS_TYPE": 0, "NORAD_CAT_ID": 99014, "BSTAR": ".5E-4", "MEAN_MOTION_DOT": 1e-5}
OTHER = WREN | {
    "OBJECT_NAME": "ROBIN",
    "OBJECT_ID": "2025-014D",
    "NORAD_CAT_ID": 123456789.0,
    "INCLINATION": 50,
}
FORMS = ("KVN", "XML", "JSON", "CSV")


def text_of(form, *objects):
    if form == "JSON":
        return json.dumps(objects)
    if form == "CSV":
        rows = [objects[0], *(one.values() for one in objects)]
        return "".join(",".join(map(str, row)) + "\n" for row in rows)
    if form == "KVN":
        lines = ("".join(f"{key} = {value}\n" for key, value in one.items()) for one in objects)
        return "".join(f"CCSDS_OMM_VERS = 2.0\nCOMMENT a\nORIGINATOR =\n{some}" for some in lines)
    tags = ("".join(f"<{key}>{value}</{key}>\n" for key, value in one.items()) for one in objects)
    return f"<ndm>{''.join(f'<omm><body><segment>{some}</segment></body></omm>' for some in tags)}</ndm>"


@pytest.fixture
def save(tmp_path):
    def saved(text):
        (tmp_path / "orbit.txt").write_text(text)
        return tmp_path / "orbit.txt"

    return saved


def scenario(path, start="2025-03-27", **orbit):
    lines = (
        f'spacecraft = "smm"\nstart = {start}\nstop = {start}T00:00:10\norbit.omm = "{path.name}"'
    )
    path.with_name("s.toml").write_text(lines)
    return sim.load_scenario(path.with_name("s.toml"), {"orbit": orbit})


@pytest.mark.parametrize("form", FORMS)
def test_each_form_flies_as_the_tle_does(save, form):
    path = save(text_of(form, WREN))
    loaded = pickle.loads(pickle.dumps(scenario(path)))
    times = loaded.start + np.arange(5) * time.DAY
    position_m = orbits.Tle(*TLE).state(times)[0]
    np.testing.assert_allclose(loaded.orbit.path.state(times)[0], position_m, atol=0.01, rtol=0)
    assert (loaded.warnings, path in loaded.files) == ((), True)
    assert str(loaded.orbit.identity) == "WREN (2025-014C, 99014)"


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"MEAN_ELEMENT_THEORY": "DSST"}, "THEORY is DSST"),
        ({"MEAN_ELEMENT_THEORY": "SGP4-XP"}, "THEORY is SGP4-XP"),
        ({"EPHEMERIS_TYPE": 4}, "for SGP4-XP"),
        ({"REF_FRAME": "EME2000"}, "REF_FRAME is EME2000"),
        ({"TIME_SYSTEM": "TAI"}, "TAI"),
        ({"CENTER_NAME": "MOON"}, "CENTER_NAME is MOON"),
        ({"BSTAR": ""}, "BSTAR is missing"),
        ({"INCLINATION": 197}, "INCLINATION is 197"),
        ({"MEAN_ANOMALY": "NaN"}, "MEAN_ANOMALY is 'NaN'"),
        ({"ECCENTRICITY": 0.5}, "perigee inside the Earth"),
        ({"EPOCH": "2025-02-30T00:00:00"}, "cannot be read as a time"),
    ],
)
def test_what_sgp4_would_misread_is_refused(save, form, change, said):
    with pytest.raises(InputError, match=f"orbit.txt.*{said}"):
        read_omm(save(text_of(form, WREN | change)), None)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (text_of("KVN", WREN | {"INCLINATION": "1.7 [rad]"}), "line 13: INCLINATION is in rad"),
        (text_of("KVN", WREN) + "BSTAR = 0\n", "twice"),
        (text_of("KVN", WREN).split("E-4")[0], "cut short"),
        (text_of("KVN", WREN | {"REF_FRAME": ""}), "REF_FRAME is missing"),
        (text_of("XML", WREN)[:-9], "cut short"),
        (text_of("JSON", WREN)[:-9], "cut short"),
        ("\n".join(TLE), "orbit.tle"),
    ],
    ids=range(7),
)
def test_a_damaged_file_is_refused(save, text, said):
    with pytest.raises(InputError, match=said):
        read_omm(save(text), None)


@pytest.mark.parametrize("form", FORMS)
def test_one_of_several_objects_must_be_named(save, form):
    path = save(text_of(form, WREN, OTHER, WREN))
    with pytest.raises(InputError, match=r"2 element sets: WREN.*ROBIN.*omm_object"):
        scenario(path)
    for wanted, inclination in ((123456789, 50), ("robin", 50), ("2025-014C", 97.7)):
        assert scenario(path, omm_object=wanted).orbit.path.elements.inclination_deg == inclination
    with pytest.raises(InputError, match="no object 'lark'"):
        scenario(path, omm_object="lark")
    with pytest.raises(InputError, match="Keep only the one"):
        read_omm(save(text_of(form, WREN, WREN | {"EPOCH": "2025-03-27T00:00:00"})), "wren")


def test_age_decay_and_a_rounded_epoch(save):
    assert "from the OMM's epoch" in scenario(save(text_of("KVN", WREN)), "2025-05-01").warnings[0]
    with pytest.raises(InputError, match=r"orbit\.omm: .* decayed"):
        scenario(save(text_of("KVN", WREN | {"BSTAR": 0.5})), "2026-05-01")
    rounded = save(text_of("CSV", WREN | {"EPOCH": "2025-03-26 00:00:00"}))
    assert "no fraction of a second" in scenario(rounded).warnings[0]


def test_an_aem_of_another_spacecraft_is_doubted(save):
    loaded = scenario(save(text_of("JSON", WREN)))
    assert "WREN" in judged(loaded, aem(loaded, ([0, 5, 10], off_sun(loaded))))["inputs"].detail


@pytest.mark.parametrize("form", FORMS)
def test_inspect_lists_it_and_it_is_no_product(save, form):
    path = save(text_of(form, WREN, OTHER | {"EPHEMERIS_TYPE": 4}))
    found = describe(path)
    assert found.facts == {"kind": "OMM", "encoding": form}
    assert [row["object_name"] for row in found.tables["objects"]] == ["WREN", "ROBIN"]
    assert ["SGP4-XP" in warning for warning in found.warnings] == [True]
    with pytest.raises(InputError, match=r"orbit\.omm"):
        sim.check(scenario(path, omm_object="wren"), [Product.read(path)])


@pytest.mark.parametrize("name", ["vanguard1.csv", "vanguard1.xml", "cosmos2433.xml"])
def test_published_files_against_skyfield(name):
    from sgp4 import omm
    from skyfield.api import EarthSatellite, load

    if not (path := SHARED / "flight/omm" / name).exists():
        pytest.skip("the published files are not here")
    with path.open() as file:
        fields = next((omm.parse_csv if name.endswith("csv") else omm.parse_xml)(file))
    theirs = EarthSatellite.from_omm(load.timescale(builtin=True), fields)
    ours = read_omm(path, None)[0]
    expected = theirs.at(theirs.epoch + 2).position.m
    np.testing.assert_allclose(ours.state(ours.epoch_us + 2 * time.DAY)[0], expected, atol=15)
