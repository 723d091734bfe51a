"""Several loudspeakers in one measurement: its file, its import, and choosing one of them."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import sfviewer
from sfviewer import InputError, Measurement, RirSet
from sfviewer.cli import main
from sfviewer.core.base import limits
from sfviewer.core.dsp.reduce import first_seconds, up_to_frequency
from sfviewer.core.estimators import METHODS
from sfviewer.core.importing.rirs import RirPreparation, import_rirs, with_reference
from sfviewer.core.io.measurement_format import to_arrays
from sfviewer.core.io.rirs import RirChoices, survey
from sfviewer.core.studies import runner
from sfviewer.core.studies.sweep import sweep_study
from support import error_db, rooms, shared
from support.files import rir_set, write_sofa
from support.loudspeakers import PLACES, stereo

SET = rir_set()


@pytest.fixture(scope="module")
def pair():
    return stereo()


@pytest.fixture(scope="module")
def file(pair, tmp_path_factory):
    sfviewer.save(path := tmp_path_factory.mktemp("pair") / "pair.npz", pair)
    return path


def run(capsys, *words):
    assert main(["--json", *map(str, words)]) == 0, capsys.readouterr()
    return json.loads(capsys.readouterr().out)


def assert_same(one, other):
    np.testing.assert_equal(to_arrays(one), to_arrays(other))


def test_each_loudspeaker_is_always_the_same_single_measurement(pair):
    first = pair.loudspeaker(0)
    assert (pair.loudspeakers, first.loudspeakers) == (2, 1)
    assert first is pair.loudspeaker(0) is first.loudspeaker(0)
    assert Measurement.of_loudspeakers([first]) is first
    assert Measurement.of_loudspeakers([pair, first]).loudspeakers == 3
    for index in (2, -1, 0.5):
        with pytest.raises(InputError, match="loudspeaker"):
            pair.loudspeaker(index)


@pytest.mark.parametrize(
    "change", [{"c": 340}, {"reference": None}, {"moving": None}, {"source_position": None}]
)
def test_a_change_to_one_loudspeaker_alone_is_refused(pair, change):
    with pytest.raises(InputError, match="Loudspeakers 0 and 1 differ"):
        replace(pair, **change)


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
def test_the_file_keeps_every_loudspeaker_and_one_is_still_version_1(pair, tmp_path, suffix):
    sfviewer.save(path := tmp_path / f"pair{suffix}", pair)
    assert_same(sfviewer.load(path).loudspeaker(1), pair.loudspeaker(1))
    several, one = to_arrays(pair), to_arrays(pair.loudspeaker(0))
    assert (several["format_version"], one["format_version"]) == (2, 1)
    assert (several["signal"].shape, one["signal"].shape) == ((2, 1024), (1024,))
    assert several["positions"].shape == one["positions"].shape == (1024, 3)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"source_position": np.ones(3)}, "one axis of 1 to 64 loudspeakers"),
        ({"signal": np.ones((3, 1024))}, "one axis of 1 to 64 loudspeakers"),
        ({"source_position": np.ones((2, 4))}, "too large"),
        ({"signal": np.ones((2, 1024)) * [[1], [0]]}, "Loudspeaker 1: 'signal' is silent"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(pair, tmp_path, change, cause):
    np.savez(path := tmp_path / "bad.npz", **to_arrays(pair) | change)
    with pytest.raises(InputError, match=cause):
        sfviewer.load(path)


@pytest.mark.parametrize(("reduce", "amount"), [(first_seconds, 1), (up_to_frequency, 150)])
def test_a_smaller_measurement_keeps_every_loudspeaker(pair, reduce, amount):
    assert_same(reduce(pair, amount).loudspeaker(1), reduce(pair.loudspeaker(1), amount))


@pytest.mark.parametrize("samples", [10, 33, 64, 65])
def test_a_period_of_two_rirs_stays_one_however_short_the_take_is_cut(samples):
    random = np.random.default_rng(0)
    signal, path = random.normal(size=256), np.zeros((256, 3))
    start = sfviewer.Recording(signal, path, random.normal(size=64), 32).first(samples)
    assert (start.period, start.length, start.used.sum()) == (64, 32, samples)
    with pytest.raises(InputError, match="N \\+ L − 1 = 287"):  # not a period, but cut short
        sfviewer.Recording(signal, path, random.normal(size=256), 32)


def test_a_reference_is_paired_loudspeaker_by_loudspeaker(pair):
    made = with_reference(pair, pair)
    for one in made.each_loudspeaker:
        assert error_db(one.reference.rirs, one.stationary.rirs) < -100
    with pytest.raises(InputError, match="is 1 in the reference, but 2 in the measurement"):
        with_reference(pair, pair.loudspeaker(0))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_estimates_the_chosen_loudspeaker(pair, method):
    first, second = (one.reference for one in pair.each_loudspeaker)
    rirs = sfviewer.estimate(pair, method, loudspeaker=1).at(second.positions)
    assert error_db(rirs, second.rirs) < min(error_db(rirs, first.rirs) - 6, -5)


def test_auto_and_the_predicted_error_are_those_of_the_chosen_loudspeaker(pair):
    fields = [sfviewer.estimate(pair, lambda0="auto", beta="auto", loudspeaker=k) for k in (0, 1)]
    for one, field in zip(pair.each_loudspeaker, fields, strict=True):
        assert field.settings.direction == pytest.approx(one.source_direction)
        true = sfviewer.nmse(field.at(one.reference.positions), one.reference.rirs, 400, (20, 190))
        predicted = sfviewer.uncertainty(pair, field).score.nmse_db((20, 190))
        assert predicted == pytest.approx(true, abs=4)
    with pytest.raises(InputError, match="another measurement or loudspeaker"):
        sfviewer.uncertainty(pair, fields[1], loudspeaker=0)


def test_python_warns_when_no_loudspeaker_is_chosen(pair):
    with pytest.warns(UserWarning, match="loudspeaker 0 was used") as caught:
        field = sfviewer.estimate(pair, "krr-sd")
    assert caught[0].filename == __file__
    assert field.settings.direction == pytest.approx(pair.source_direction)


def test_the_commands_choose_a_loudspeaker(pair, file, tmp_path, capsys):
    unchosen = run(capsys, "estimate", file)
    assert "loudspeaker 0 was used. Choose one with --loudspeaker." in unchosen["warnings"][0]
    out = tmp_path / "rirs.npz"
    chosen = run(capsys, "estimate", file, "--loudspeaker", 1, "--seconds", 2, "-o", out)
    assert (chosen["loudspeaker"], chosen["warnings"]) == (1, [])
    written = sfviewer.load(out)
    assert (written.loudspeakers, written.source_position) == (1, PLACES[1])
    assert error_db(written.stationary.rirs, pair.loudspeaker(1).reference.rirs) < -10

    table = tmp_path / "error.csv"
    drawn = run(capsys, "render", file, "--loudspeaker", 1, "--figure", "nmse", "-o", table)
    assert (drawn["loudspeaker"], drawn["warnings"]) == (1, [])
    assert "pair.npz, loudspeaker 1" in table.read_text(encoding="utf-8")
    for command in (["estimate"], ["render", "-o", str(table)]):
        assert main([*command, str(file), "--loudspeaker", "2"]) == 2
        assert "pair.npz: There is no loudspeaker 2" in capsys.readouterr().err

    facts = run(capsys, "inspect", file)
    assert (facts["loudspeakers"], facts["loudspeaker_positions"]) == (2, [*map(list, PLACES)])


def test_a_sweep_fits_the_chosen_loudspeaker(pair, file):
    results = {}
    with ThreadPoolExecutor(1) as thread:
        for k in (None, 1):
            study = sweep_study(file, "lambda0", [1e-3], methods=["krr-s"], loudspeaker=k)
            (results[k],) = runner.run(study, thread)
    truth = pair.loudspeaker(1).reference
    rirs = sfviewer.estimate(pair, "krr-s", loudspeaker=1).at(truth.positions)
    assert results[1].nmse_db == pytest.approx(sfviewer.nmse(rirs, truth.rirs, 400, (8, 192)))
    assert (results[1].case.loudspeaker, results[1].warnings) == (1, ())
    assert "loudspeaker 0 was used" in results[None].warnings[0]


def test_sofa_sources_are_matched_microphone_by_microphone(tmp_path):
    order = [2, 0, 3, 1]
    path = write_sofa(
        tmp_path / "a.sofa",
        Data_IR=np.concatenate([SET.rirs, -SET.rirs[order]])[:, None],
        Data_Delay=[[0]] * 4 + [[2]] * 4,
        ListenerPosition=np.concatenate([SET.positions, SET.positions[order]]),
        SourcePosition=[[5, 0, 0]] * 4 + [[0, 5, 0]] * 4,
    )
    first, second = sfviewer.load(path).each_loudspeaker
    assert (first.source_position, second.source_position) == ((5, 0, 0), (0, 5, 0))
    assert error_db(first.stationary.rirs, np.pad(SET.rirs, ((0, 0), (0, 2)))) < -200
    assert error_db(second.stationary.rirs, np.pad(-SET.rirs, ((0, 0), (2, 0)))) < -200


def test_sources_that_cannot_be_taken_together_are_asked_about(tmp_path, monkeypatch):
    path = write_sofa(
        tmp_path / "a.sofa",
        Data_IR=SET.rirs[:, None],
        ListenerPosition=SET.positions,
        SourcePosition=[[5, 0, 0]] * 2 + [[0, 5, 0]] * 2,
    )
    assert "not all measured at the same places" in survey(path).questions["source"]
    np.save(path := tmp_path / "a.npy", np.stack([SET.rirs] * 3))
    choices = RirChoices(None, 2, 1, fs=8000, positions=SET.positions)
    assert survey(path, choices).loudspeakers == 3
    placed = replace(choices, source_position=(1, 2, 3))
    assert "only one" in survey(path, placed).questions["source"]
    monkeypatch.setattr(limits, "MAX_RIR_VALUES", 3 * SET.rirs.size)
    assert survey(path, choices).questions == {}
    monkeypatch.setattr(limits, "MAX_LOUDSPEAKERS", 2)
    assert "too many or too large" in survey(path, choices).questions["source"]


def test_an_import_removes_one_delay_from_all_and_checks_each(tmp_path):
    positions, swapped = rooms.grid((4, 3, 2), 0.1), np.r_[5, 1:5, 0, 6:24]
    each = []
    for source, late, order in ((2, 0, 0), 50, slice(None)), ((0, 2, 0), 40, swapped):
        rirs = rooms.room(positions, source=source, images=60)[order]
        delayed = RirSet(np.pad(rirs, ((0, 0), (late, 50 - late))), positions)
        each.append(Measurement(2000, stationary=delayed, source_position=source))
    sfviewer.save(path := tmp_path / "raw.npz", Measurement.of_loudspeakers(each))
    made = import_rirs(path, RirChoices(), RirPreparation(500, 0.3, None, use_every=3))
    assert made.delay == pytest.approx(0.02, abs=5e-4)
    alone = RirPreparation(500, 0.3, made.delay, use_every=3)
    for k, one in enumerate(made.measurement.each_loudspeaker):
        assert_same(one, import_rirs(path, RirChoices(source=k), alone).measurement)
    assert made.health.suspect_microphones == [0, 5]
    (fault,) = (one for one in made.health.faults if one.check == "positions")
    assert fault.message.startswith("Loudspeaker 1: ")


def test_meshrir_is_imported_a_few_loudspeakers_at_a_time(tmp_path, monkeypatch):
    positions, sources = rooms.grid((3, 2, 1), 0.1), [(2, 0, 0), (0, 2, 0), (-2, 1, 0)]
    each = [rooms.room(positions, source=source, images=20) for source in sources]
    np.save(tmp_path / "pos_mic.npy", positions)
    np.save(tmp_path / "pos_src.npy", np.array(sources, float))
    for index, rirs in enumerate(np.stack(each, axis=1)):
        np.save(tmp_path / f"ir_{index}.npy", rirs)
    choices, preparation = RirChoices(fs=2000), RirPreparation(250, 0.2, None)
    whole = import_rirs(tmp_path, choices, preparation)
    monkeypatch.setattr(limits, "MAX_RIR_VALUES", 2 * each[0].size)
    monkeypatch.setattr("sfviewer.core.io.rirs._GROUP_VALUES", 2 * each[0].size)
    made = import_rirs(tmp_path, choices, preparation)
    assert [one.source_position for one in made.measurement.each_loudspeaker] == sources
    assert_same(made.measurement, whole.measurement)
    assert (made.delay, made.health.findings) == (whole.delay, whole.health.findings)
    with pytest.raises(InputError, match="3 sources are too large together"):
        sfviewer.load(tmp_path)


def test_the_vr_lab_gives_eight_woofers(tmp_path, capsys):
    folder, out = shared("data/vrlab"), tmp_path / "lab.npz"
    words = ["--rirs", folder / "ZoneAWooferImpulseResponsesResampled.mat", "--rate", 1200]
    words += ["--positions", folder / "positions.csv", "--time-axis", 0, "--microphone-axis", 1]
    assert run(capsys, "import", *words, "--use-every", 2, "-o", out)["suspect_microphones"] == []
    assert sfviewer.load(out).loudspeakers == 8
    assert run(capsys, "estimate", out, "--loudspeaker", 7, "--band", 30, 300)["nmse_db"] < -15
