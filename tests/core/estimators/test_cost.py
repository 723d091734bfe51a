import json
import re
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import sfviewer
from sfviewer.cli import main
from sfviewer.core.base.memory import TooLarge
from sfviewer.core.data.settings import Settings
from sfviewer.core.dsp.reduce import first_seconds, up_to_frequency
from sfviewer.core.estimators import cost
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.simulation.presets import preset
from sfviewer.core.simulation.simulate import simulate
from sfviewer.core.solvers.system import System
from support import error_db
from support.memory import limit_memory

SETTINGS = Settings("krr-md")


@pytest.fixture(scope="module")
def paper():
    return simulate(replace(preset(), reference_spacing=0.2)).measurement


def test_the_memory_forecast_is_near_the_real_peak(paper):
    tracemalloc.start()
    Engine(paper).fit(SETTINGS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 1 / 3 < cost.cost_of(paper, SETTINGS).nbytes / peak < 3


def test_a_forecast_does_not_depend_on_earlier_ones(paper):
    engine, slow = Engine(paper), replace(SETTINGS, lambda0=1e-8)
    quick = engine.cost(SETTINGS)
    assert engine.cost(slow) == cost.cost_of(paper, slow)
    assert engine.cost(slow).seconds > 2 * quick.seconds


def test_a_job_that_does_not_fit_is_refused_with_offers_that_do(paper, monkeypatch):
    limit_memory(monkeypatch, 9 << 20)
    assert not cost.cost_of(paper, SETTINGS).fits
    with pytest.raises(TooLarge, match=r"would fit: up to 250 Hz .* or the first 4 s"):
        Engine(paper).fit(SETTINGS)
    lower, shorter = cost.smaller_jobs(paper, SETTINGS)
    for smaller in (
        up_to_frequency(paper, lower.top_frequency),
        first_seconds(paper, shorter.seconds),
    ):
        assert Engine(smaller).fit(SETTINGS).converged


@pytest.mark.parametrize(("excitation", "limit"), [("sweep", -25), ("noise", -15)])
def test_a_lower_top_frequency_keeps_the_field_below_it(excitation, limit):
    full = simulate(replace(preset(), excitation=excitation, reference_spacing=0.2)).measurement
    engine = Engine(lower := up_to_frequency(full, 150))
    assert (lower.fs, lower.length) == (300, 150)
    assert error_db(lower.reference.spectra[:, :70], full.reference.spectra[:, :70]) < -200
    assert engine.score(engine.fit(Settings("krr-m"))).nmse_db((20, 135)) < limit


def test_left_out_samples_do_not_leak_through_the_filter(paper):
    valid = np.arange(8000) // 100 != 40
    spoiled = replace(paper.moving, signal=np.where(valid, paper.moving.signal, 1e6), valid=valid)
    gappy, clean = (up_to_frequency(m, 250).moving for m in (replace(paper, moving=spoiled), paper))
    assert 0.85 < gappy.used.mean() < 0.99
    assert error_db(gappy.signal[gappy.used], clean.signal[gappy.used]) < -70


@pytest.mark.parametrize("more", [[], ["--lambda0", "auto"]])
def test_the_command_line_can_take_its_own_offers(paper, monkeypatch, tmp_path, capsys, more):
    limit_memory(monkeypatch, 9 << 20)
    sfviewer.save(path := tmp_path / "take.npz", paper)
    assert main(["estimate", str(path), *more]) == 2
    offers = re.findall(r"(--[a-z-]+) (\d+)", capsys.readouterr().err)
    assert [flag for flag, _ in offers] == ["--max-frequency", "--seconds"]
    for flag, value in offers:
        assert main(["estimate", str(path), flag, value, "--json"]) == 0
        assert json.loads(capsys.readouterr().out)["nmse_db"] < -5
        for bad in ("0", "nan"):
            assert main(["estimate", str(path), flag, bad]) == 2
            assert flag in capsys.readouterr().err


def test_each_front_end_words_the_offers_so_that_they_work(paper, monkeypatch, tmp_path, capsys):
    limit_memory(monkeypatch, 9 << 20)
    with pytest.raises(TooLarge, match=r"Use max_frequency = 250 or seconds = 4\.$"):
        Engine(paper).fit(SETTINGS)
    commands = "'sfviewer estimate --max-frequency 250' or 'sfviewer estimate --seconds 4'"
    with pytest.raises(TooLarge, match=commands):
        sfviewer.estimate(paper)
    sfviewer.save(path := tmp_path / "take.npz", paper)
    assert main(["render", str(path), "-o", str(tmp_path / "a.png")]) == 2
    assert commands in capsys.readouterr().err


@pytest.mark.thorough
def test_the_time_forecast_holds_for_a_path_that_is_sparse_for_its_band(monkeypatch):
    """Against the solver's count of its own work, in its nominal seconds."""
    times, bins = np.arange(16_000) / 2000, np.arange(501)
    sweep = np.fft.irfft(np.exp(-2j * np.pi * bins**2 / 1000))
    path = [0.5, 0.5, 0.1] * np.sin(np.outer(times, [1, 1.3, 2]))
    take = sfviewer.Measurement(2000, sfviewer.Recording(np.tile(sweep, 16), path, sweep))
    solve, work = System.solve, []

    def counted(system, *arguments):
        solution = solve(system, *arguments)
        work.append(solution.iterations * system.choice.iteration_seconds)
        return solution

    monkeypatch.setattr(System, "solve", counted)
    Engine(take).fit(settings := Settings("krr-m"))
    assert 1 / 2 < cost.cost_of(take, settings).seconds / sum(work) < 2
