"""The SNR in standard octaves, against noise whose level is known in each."""

from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.data.measurement import RirSet
from sfviewer.core.importing.health.findings import Health
from sfviewer.core.importing.health.health import check_health, grave_faults
from sfviewer.core.importing.health.loudspeakers import worst_of
from sfviewer.figures.health import snr_panel
from sfviewer.model.import_record import ImportRecord
from support import octaves, takes

SNRS = np.array([16.0, 20, 15, 7, 18])


@pytest.fixture(scope="module")
def clean():
    return takes.perform(takes.lissajous(), 12, snr_db=200).clean


def finding(health):
    return next(one for one in health.findings if one.check == "snr")


def test_a_take_has_each_octaves_snr_and_names_the_low_one(clean):
    health = check_health(octaves.noisy_take(clean, SNRS))
    assert np.abs(octaves.errors_db(health.snr, SNRS)).max() < 2
    assert [band.partial for band in health.snr] == [False] * 4 + [True]
    assert finding(health).status == "warning"
    assert finding(health).message.count(" Hz") == finding(health).message.count("at 250 Hz") == 1
    assert {"low", "high", "snr_db"} <= health.to_dict()["snr"][0].keys()


def test_a_take_without_noise_gives_only_bounds_within_its_band(clean):
    bands = check_health(replace(clean, min_frequency=60)).snr
    assert [band.frequency for band in bands] == [63, 125, 250, 500]
    assert (bands[0].low, bands[0].partial) == (60, True)
    assert bands[-1].at_least


@pytest.mark.parametrize("padding", [0, 3000])
def test_rirs_have_the_snr_of_their_tails(padding):
    made = octaves.noisy_rirs(SNRS)
    rirs = made.stationary
    padded = RirSet(np.pad(rirs.rirs, ((0, 0), (0, padding))), rirs.positions)
    health = check_health(replace(made, stationary=padded))
    assert np.abs(octaves.errors_db(health.snr, SNRS)).max() < 2
    assert not finding(health).tripped
    assert "at 250 Hz" in finding(health).message


def test_rirs_that_are_noisy_in_most_octaves_get_a_warning_that_is_not_grave():
    made = octaves.noisy_rirs([8, 8, 8, 20, 20])
    assert finding(check_health(made)).status == "warning"
    assert "snr" not in [one.check for one in grave_faults(made, "stationary")]


def test_a_decay_that_outlasts_the_rirs_is_not_called_noise():
    health = check_health(octaves.noisy_rirs([80] * 5, rt60=3))
    assert [band.at_least for band in health.snr] == [True] * 5
    assert not finding(health).tripped


def test_several_loudspeakers_give_each_octaves_lowest():
    each = [check_health(octaves.noisy_rirs(levels)) for levels in (SNRS, SNRS[::-1])]
    lowest = np.minimum(SNRS, SNRS[::-1])
    assert np.abs(octaves.errors_db(worst_of(each).snr, lowest)).max() < 2


def test_the_record_keeps_the_bars_and_survives_damage():
    health = check_health(octaves.noisy_rirs(SNRS))
    stored = ImportRecord(findings=health.findings, snr=health.snr).to_dict()
    panel = snr_panel(ImportRecord.from_dict(stored).applied_to(Health(())))
    assert [name for _, name in panel.x.ticks] == ["31.5", "63", "125", "250", "500"]
    assert list(panel.curves["too low"].y) == [health.snr[3].snr_db]
    for damage in ({"frequency": 0}, {"snr_db": float("nan")}, {"low": []}):
        record = ImportRecord.from_dict({**stored, "snr": [stored["snr"][0] | damage]})
        assert snr_panel(record.applied_to(Health(()))) is None
