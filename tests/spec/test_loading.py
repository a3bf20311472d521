import pytest
from support import ROOT

from sim import InputError, load_scenario
from sim.astro import time

GOOD = (ROOT / "sim/examples/smm-halley/scenario.toml").read_text()
BASED = GOOD.replace('spacecraft = "smm"', "") + '\n[spacecraft]\nbase = "smm"\n'
TLE = (
    '["1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753",'
    ' "2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667"]'
)


def load(tmp_path, text):
    (tmp_path / "s.toml").write_text(text)
    return load_scenario(tmp_path / "s.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seed = 1", "sead = 1", "line 6: there is no key sead. Did you mean seed"),
        ("raan_deg", "raan_rad", "line 13: there is no key orbit.raan_rad. Did you mean raan_deg"),
        ("= 0.001", "= nan", "line 11: orbit.eccentricity is nan"),
        ("= 28.5", '= "28.5 deg"', "line 12: .* plain number"),
        ("= 28.5", "= true", "line 12: .* plain number"),
        ("= 28.5", "= 28,5", "line 12: .* decimal point"),
        ("= 6878.0", "= 500.0", "line 8: orbit: .* inside the Earth"),
        ("= 0.001", "= 0.2", "inside the Earth"),
        ("mean_anomaly_deg = 10.0", "", "line 8: orbit: it also needs mean_anomaly_deg"),
        ("T03:00:00Z", "T01:00:00Z", "stop must be after start"),
        ("1986-01-28T03", "1996-01-28T03", "longer than the limit"),
        ("T02:40:00Z", "T03:40:00Z", r"observe\[1\] is not between"),
        ("tolerance_deg = 0.1", "", r"line 20: observe\[1\].tolerance_deg is missing"),
        ('name = "Comet Halley"', 'body = "moon"', "give exactly one of"),
        ('"smm"', '"smn"', "line 3: .* Did you mean smm"),
        ('"sun"', '"moon"', "line 18: initial.attitude is moon"),
        ("format = 1", "format = 2", "line 2: format: this pyfsw reads format 1"),
        ("seed = 1", "seed = 1\nSEED = 2", "set twice"),
        ("seed = 1", "seed = " + "[" * 2000 + "]" * 2000, "nests more than"),
    ],
)
def test_a_bad_scenario_is_told_where_and_why(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"s\.toml.*{message}"):
        load(tmp_path, GOOD.replace(old, new))


@pytest.mark.parametrize(
    ("override", "message"),
    [
        (
            "body.inertia_kg_m2 = [1000, 1000, 3000]",
            "line 36: spacecraft.body.inertia_kg_m2: no body",
        ),
        ("body.inertia_kg_m2 = [-1, 2, 2]", "no body has"),
        ("body.inertia_kg_m2 = [[9, 1, 0], [0, 9, 0], [0, 0, 9]]", "symmetric"),
        ("gyro.to_body = [[1, 0, 0], [0, 1, 0], [0, 0, -1]]", "must be a rotation"),
        ("wheels.x.axis = [0, 0, 0]", "cannot be zero"),
        ("wheels.x.torque = 1", "line 36: .* Did you mean torque_nm"),
        ("wheels.z = false\nwheels.skew = false", "do not span three axes"),
        ("control.bandwidth_rad_s = 5", "too high for a tick"),
        ("limits.rate_deg_s = 0.01", "would pass the limits"),
        ("magnetometer = false", "need a .magnetometer"),
    ],
)
def test_a_bad_spacecraft_is_told_where_and_why(tmp_path, override, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, BASED + override)


def test_a_spacecraft_file_is_found_beside_the_file_that_names_it(tmp_path):
    (tmp_path / "craft").mkdir()
    (tmp_path / "craft/a.toml").write_text('base = "b.toml"\nname = "A"\n')
    (tmp_path / "craft/b.toml").write_text('base = "SMM"\n\ntick_s = 0.1\n')
    text = GOOD.replace('"smm"', '"craft/a.toml"')
    craft = load(tmp_path, text).spacecraft
    assert (craft.name, craft.tick_s, len(craft.wheels)) == ("A", 0.1, 4)
    (tmp_path / "craft/b.toml").write_text('base = "smm"\n\ntick_s = 9\n')
    with pytest.raises(InputError, match=r"b\.toml, line 3: spacecraft.tick_s is 9"):
        load(tmp_path, text)
    (tmp_path / "craft/b.toml").write_text('base = "a.toml"')
    with pytest.raises(InputError, match="name itself"):
        load(tmp_path, text)


def test_a_tle_is_read_and_a_mistyped_one_refused(tmp_path):
    text = f'spacecraft = "smm"\nstart = 2000-06-28\nstop = 2000-06-29\n[orbit]\ntle = {TLE}'
    assert load(tmp_path, text).orbit.path.epoch_us == pytest.approx(
        time.parse("2000-06-27T18:50:19.734"), abs=1e3
    )
    with pytest.raises(InputError, match="line 2 fails its checksum"):
        load(tmp_path, text.replace("34.2682", "34.2683"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_scenario_as_windows_saves_it(tmp_path, encoding):
    text = GOOD.replace("seed", "Seed").replace("# SMM", "# 28.5° SMM").replace("\n", "\r\n")
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    assert (
        load_scenario(tmp_path / "s.toml").model_dump() == load_scenario("smm-halley").model_dump()
    )
