import numpy as np
import pytest
from skyfield.api import load

from sim.astro import time


def test_one_instant_in_four_scales():
    readings = {"UTC": "00:00:00", "TAI": "00:00:32", "TT": "00:01:04.184", "GPS": "00:00:13"}
    assert len({time.parse(f"2004-09-10T{text}", scale) for scale, text in readings.items()}) == 1


@pytest.mark.parametrize("date", [(1972, 6, 30), (1987, 3, 2), (2016, 12, 31), (2024, 4, 3)])
def test_tt_and_tdb_against_skyfield(date):
    theirs = load.timescale().utc(*date, 23, 59, 59.5)
    ours = time.parse("{}-{:02}-{:02}T23:59:59.5".format(*date))
    epoch, days = time.tt_jd(ours)
    assert abs(epoch - theirs.whole + days - theirs.tt_fraction) * 86400 < 2e-6
    *fields, second = theirs.tdb_calendar()
    text = "{}-{:02}-{:02}T{:02}:{:02}".format(*fields) + f":{second:09.6f}"
    assert abs(time.parse(text, "TDB") - ours) < 50


def test_a_leap_second_is_there_and_only_there():
    before = time.parse("2016-12-31T23:59:59")
    assert time.utc_texts(before + np.arange(3) * time.SECOND, 0) == [
        "2016-12-31T23:59:59",
        "2016-12-31T23:59:60",
        "2017-01-01T00:00:00",
    ]
    assert time.parse("2016-12-31T23:59:60.5") == before + 1_500_000
    with pytest.raises(ValueError, match="no such time"):
        time.parse("2016-12-30T23:59:60")


def test_utc_before_1972():
    # The published rule for 1968 to 1971: 4.2131700 s + (MJD - 39126) x 0.002592 s.
    offset = time.parse("1969-04-14T12:00:00") - time.parse("1969-04-14T12:00:00", "TAI")
    assert offset == round((4.2131700 + (40325.5 - 39126) * 0.002592) * 1e6)


def test_text_round_trips():
    times = np.random.default_rng(0).integers(
        time.parse("1961-01-02T00:00"), time.parse("2090-01-01T00:00"), 500
    )
    back = [time.parse(text) for text in time.utc_texts(times, 6)]
    assert np.abs(back - times).max() <= 1


def test_day_of_year_and_zones():
    assert time.parse("2004-254T01:00:00Z") == time.parse("2004-09-09T23:30:00-01:30")
    with pytest.raises(ValueError, match="no day 366"):
        time.parse("2003-366T00:00:00")
