"""Load, validate, activate."""

import numpy as np
import pytest
from support import INERTIA, computer, ephemeris, state_bytes, wheels

from pyfsw import Refused, Table, tuning
from pyfsw.commands import TableActivate, TableLoad, TableValidate

LIMITS = tuning.limits_table(0.5, 0.5)
COPLANAR = [[1, 0, 0], [0, 1, 0], [0.6, 0.8, 0]]


def sun_table(sun, pole=(0, 0, 1)):
    return Table.of("EPHEMERIS", [{"sun": sun}] * 4, start_us=0, step_s=1, pole=pole)


INVALID = {
    "short": Table("LIMITS", LIMITS.image[:-1]),
    "long": Table("LIMITS", LIMITS.image + b"\0"),
    "nan": tuning.limits_table(np.nan, 0.1),
    "slew past the rate": tuning.limits_table(0.1, 0.1, slew_rate_rad_s=0.2),
    "slew past the acceleration": tuning.limits_table(0.1, 0.1, slew_acceleration_rad_s2=0.2),
    "mirrored gyro": tuning.estimator_table(gyro_to_body=-np.eye(3)),
    **{
        f"shrunk gyro {i}": tuning.estimator_table(gyro_to_body=np.diag(np.roll([0.5, 1, 1], i)))
        for i in range(3)
    },
    "five trackers": tuning.estimator_table([tuning.Tracker()] * 5),
    "zero tracker": tuning.estimator_table([tuning.Tracker([0, 0, 0, 0]), tuning.Tracker()]),
    "two wheels": tuning.control_table(INERTIA, wheels()[:2], 0.5),
    "nine wheels": tuning.control_table(INERTIA, wheels() * 3, 0.5),
    "coplanar wheels": tuning.control_table(INERTIA, wheels(COPLANAR), 0.5),
    "short axis": tuning.control_table(INERTIA, wheels(0.5 * np.eye(3)), 0.5),
    **{
        f"negative inertia {i}": tuning.control_table(
            np.diag(np.roll([-1, 1, 1], i)), wheels(), 0.5
        )
        for i in range(3)
    },
    **{
        f"lopsided inertia {i}": tuning.control_table(INERTIA.ravel() + np.eye(9)[i], wheels(), 0.5)
        for i in (1, 2, 5)
    },
    "three rows": ephemeris(rows=3),
    "too many rows": ephemeris(rows=2049),
    "Sun on the pole": sun_table([0, 0, 1]),
    "no Sun": sun_table([0, 0, 0]),
    "no pole": sun_table([1, 0, 0], [0, 0, 0]),
}


@pytest.mark.parametrize("name", INVALID)
def test_an_invalid_table_never_becomes_active(name):
    fc = computer()
    before = state_bytes(fc)["tables"]
    *loads, validate, activate = INVALID[name].commands()
    for piece in loads:
        fc.send(piece)
    with pytest.raises(Refused, match="TABLE_INVALID"):
        fc.send(validate)
    with pytest.raises(Refused, match="TABLE_NOT_VALIDATED"):
        fc.send(activate)
    assert state_bytes(fc)["tables"] == before


def test_a_missing_piece_stops_the_table():
    fc = computer()
    first, _, third, *_, validate, activate = ephemeris(rows=200).commands()
    fc.send(first)
    steps = (third, "OUT_OF_ORDER"), (validate, "INCOMPLETE"), (activate, "NOT_VALIDATED")
    for command, cause in steps:
        with pytest.raises(Refused, match=cause):
            fc.send(command)


def test_validation_belongs_to_one_image_of_one_table():
    fc = computer()
    load, validate, activate = LIMITS.commands()
    fc.send(load)
    with pytest.raises(Refused, match="TABLE_BAD_CRC"):
        fc.send(TableValidate(validate.table, validate.size, validate.crc ^ 1))
    with pytest.raises(Refused, match="TABLE_INCOMPLETE"):
        fc.send(TableValidate(3, validate.size, validate.crc))
    fc.send(validate)
    with pytest.raises(Refused, match="TABLE_NOT_VALIDATED"):
        fc.send(TableActivate(3))
    fc.send(TableLoad(load.table, len(load.data), b"more"))
    with pytest.raises(Refused, match="TABLE_NOT_VALIDATED"):
        fc.send(activate)


def test_only_activation_changes_the_table_and_only_once():
    fc = computer()
    before = state_bytes(fc)["tables"]
    load, validate, activate = LIMITS.commands()
    fc.send(load)
    fc.send(validate)
    assert state_bytes(fc)["tables"] == before
    fc.send(activate)
    assert fc._state.tables.limits.rate_rad_s == 0.5
    with pytest.raises(Refused, match="TABLE_NOT_VALIDATED"):
        fc.send(activate)
