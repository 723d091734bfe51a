import csv
import json
import multiprocessing
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.base.progress import Cancelled
from sfviewer.core.data.metrics import default_band, nmse
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.simulation.scene import Scene
from sfviewer.core.simulation.simulate import simulate
from sfviewer.core.studies import runner, worker
from sfviewer.core.studies.charts import charts
from sfviewer.core.studies.study import Case, Series, Study, StudyAxis, StudyPanel, Trial
from sfviewer.core.studies.sweep import sweep_study
from sfviewer.figures.drawing import TWO_COLUMNS, draw
from sfviewer.figures.studies import save_study, study_figure
from support.scenes import small_scene

SCENE = small_scene()


def run(study):
    with ThreadPoolExecutor(1) as executor:
        return list(runner.run(study, executor))


def error_of(case):
    measurement = simulate(case.source).measurement
    rirs = Engine(measurement).fit(case.settings).at(measurement.reference.positions)
    return nmse(rirs, measurement.reference.rirs, measurement.fs, default_band(measurement.fs))


def seeds_study():
    settings = Settings("rff-m", features=4)
    trials = [Trial(Series("RFF"), 1, Case(SCENE, replace(settings, seed=s))) for s in range(3)]
    panels = StudyPanel("nmse"), StudyPanel("time"), StudyPanel("frequency")
    return Study("seeds", r"$\bad{", "", StudyAxis("x", "x"), tuple(trials), panels)


def test_an_automatic_sweep_tunes_each_point_but_not_what_is_swept():
    noisy, quiet = run(sweep_study(SCENE, "snr_db", [5, 40], methods=["krr-s"], auto=True))
    assert noisy.case.settings.lambda0 > 10 * quiet.case.settings.lambda0
    assert noisy.nmse_db == pytest.approx(error_of(noisy.case), abs=0.01)
    (fixed,) = run(sweep_study(SCENE, "lambda0", [0.7], methods=["krr-s"], auto=True))
    assert fixed.case.settings.lambda0 == 0.7


def test_each_point_carries_the_case_that_gives_it_again():
    study = sweep_study(SCENE, "snr_db", [0, 40], methods=["krr-md", "rff-s"])
    curves = charts(study, run(study))[0].curves
    assert [curve.label for curve in curves] == ["KRR-MD", "RFF-S"]
    for curve in curves:
        assert [point.case.source.snr_db for point in curve.points] == list(curve.x) == [0, 40]
        assert curve.y == pytest.approx([error_of(point.case) for point in curve.points], abs=0.01)


def test_seeds_are_averaged_as_powers_in_whatever_order_they_come():
    study = seeds_study()
    results = run(study)
    error, time, spectrum = (chart.curves[0] for chart in charts(study, results[::-1]))
    powers = [10 ** (result.nmse_db / 10) for result in results]
    assert error.y == pytest.approx([10 * np.log10(np.mean(powers))])
    assert (error.points[0].runs, error.points[0].case.settings.seed) == (3, 0)
    assert time.y == pytest.approx([np.mean([result.cpu_seconds for result in results])])
    assert len(spectrum.x) == len(spectrum.y) == len(spectrum.points) > 20
    assert [chart.curves for chart in charts(study, [])] == [()] * 3


def test_directional_methods_take_the_beta_that_suits_krr_sd():
    betas = (0.0, 2.0, 40.0)
    study = sweep_study(SCENE, "rt60", [0.06], methods=["krr-m", "krr-md"])
    results = run(replace(study, beta_search=betas, x_is_measured_rt60=True))
    scene = study.trials[0].case.source
    best = min(betas, key=lambda beta: error_of(Case(scene, Settings("krr-sd", beta=beta))))
    assert [result.case.settings.method for result in results] == ["krr-m", "krr-md"]
    assert results[1].case.settings.beta == best
    assert results[1].x == simulate(scene).rt60 != 0.06


def test_a_refused_case_is_reported_and_the_rest_go_on():
    study = seeds_study()
    lacking = Trial(Series("S"), 1, Case(small_scene(stationary="none"), Settings("krr-s")))
    study = replace(study, trials=(lacking, *study.trials))
    refused, *rest = run(study)
    assert np.isnan(refused.nmse_db)
    assert "stationary" in refused.warnings[0]
    assert [curve.label for curve in charts(study, [refused, *rest])[0].curves] == ["RFF"]


def test_cancelling_drops_the_queued_work_and_leaves_the_executor_open(monkeypatch):
    gate, started = threading.Event(), []
    monkeypatch.setattr(worker, "evaluate", lambda *job: started.append(job) or gate.wait(60))

    def cancel(fraction, step):
        if started and "fits" in step:
            raise Cancelled

    with ThreadPoolExecutor(1) as executor:
        with pytest.raises(Cancelled):
            list(runner.run(seeds_study(), executor, cancel))
        gate.set()
        assert executor.submit(len, started).result() == 1


def test_the_default_processes_give_the_same_and_end_when_the_study_is_closed():
    study = sweep_study(SCENE, "beta", np.linspace(0, 5, 200))
    before = set(multiprocessing.active_children())
    results = runner.run(study)
    first = next(results)
    results.close()
    assert first.nmse_db == pytest.approx(error_of(first.case), abs=0.01)
    assert set(multiprocessing.active_children()) <= before


def test_the_files_give_each_row_again_and_a_partial_run_has_its_own(tmp_path):
    study = seeds_study()
    results = run(study)
    table, _, record, png, pdf = save_study(study, results[:0:-1], tmp_path / "new")
    assert table.name == "seeds-partial.csv"
    lines = table.read_text(encoding="utf-8").splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    saved = json.loads(record.read_text(encoding="utf-8"))
    assert (saved["format_version"], saved["complete"], saved["simulated"]) == (1, False, True)
    assert [row["seed"] for row in rows] == ["1", "2"]
    for row, case in zip(rows, saved["cases"], strict=True):
        scene = Scene.from_dict(saved["sources"][case["source"]])
        again = error_of(Case(scene, Settings(**case["settings"])))
        assert float(row["nmse_db"]) == pytest.approx(again, abs=0.01)
    assert png.read_bytes().startswith(b"\x89PNG")
    assert pdf.read_bytes().startswith(b"%PDF")


def test_the_figure_marks_a_solve_that_did_not_converge():
    study = seeds_study()
    first, *rest = run(study)
    figure = draw(study_figure(study, [replace(first, converged=False), *rest]), TWO_COLUMNS)
    for axes in figure.axes:
        assert "not converged" in axes.get_legend().get_texts()[-1].get_text().lower()


@pytest.mark.parametrize("before", [None, "7"])
def test_workers_start_with_accelerate_limited_to_one_thread(monkeypatch, before):
    name = "VECLIB_MAXIMUM_THREADS"
    monkeypatch.delenv(name, raising=False)
    if before:
        monkeypatch.setenv(name, before)
    with runner.process_pool(1) as pool:
        assert pool.submit(os.getenv, name).result() == "1"
    assert os.getenv(name) == before
