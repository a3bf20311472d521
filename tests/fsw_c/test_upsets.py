"""States that no uplink can reach, as a flipped bit in memory might leave them."""

from dataclasses import replace

import numpy as np
import pytest
from support import computer, event_names

from pyfsw import FlightComputer, Refused, StoredCommand, Table, tuning
from pyfsw.commands import Hold


def test_a_stored_command_with_a_spoilt_opcode_is_refused():
    fc = computer()
    fc.schedule([StoredCommand(0, Hold())])
    fc._state.schedule.stored[fc._state.schedule.next].command.opcode = 0xEE
    fc.step()
    assert "UNKNOWN_OPCODE" in event_names(fc)


def test_a_staged_table_with_a_spoilt_id_is_invalid():
    fc = computer()
    load, validate, _ = tuning.limits_table(0.01, 0.001).commands()
    fc.send(load)
    fc._state.staging.table = 0xEE
    with pytest.raises(Refused) as refusal:
        fc.send(replace(validate, table=0xEE))
    assert refusal.value.event == "TABLE_INVALID"


def test_a_ruined_covariance_is_restarted_and_not_believed():
    fc = computer()
    fc._state.estimator.covariance[0][3] = fc._state.estimator.covariance[3][0] = 1e3
    fc.step([0, 0, 0], trackers=[[1e-4, 0, 0, 1]])
    assert not np.any(fc.telemetry().housekeeping["gyro_bias_rad_s"])
    assert fc._state.estimator.covariance[0][3] == 0


def test_a_sun_monitor_with_neither_sensor_nor_attitude_stays_quiet():
    fc = FlightComputer()
    row = {"signal": "sun_angle_deg", "below": 1, "above": 2, "for_s": 0, "response": "event"}
    fc.load(Table.of("MONITORS", [row | {"sequence": 0}], period_s=0))
    fc.step()
    assert "MONITOR_TRIPPED" not in event_names(fc)
    fc.step(coarse_sun=[0, 1, 0])
    assert "MONITOR_TRIPPED" in event_names(fc)
