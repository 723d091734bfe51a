"""The Studies window. Threads stand in for the worker processes, except where those matter."""

import csv
import json
import multiprocessing
import statistics
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from sfviewer.core.base.errors import InputError
from sfviewer.core.studies import runner, worker
from sfviewer.core.studies.paper import STUDIES, paper_study
from sfviewer.core.studies.parameters import parameters
from sfviewer.model.session import MeasurementSource
from sfviewer.ui.studies.feature import TITLES
from sfviewer.ui.studies.request import SWEEP, parse_values, source_of
from support.files import write_romms
from support.window import WAIT_MS, action, pixel, press, settle, type_into

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def threads(monkeypatch):
    monkeypatch.setattr(runner, "process_pool", lambda workers: ThreadPoolExecutor(1))


@pytest.fixture
def one_fit_only(threads, monkeypatch):
    """Holds up every fit after the first until the event is set."""
    release, started, evaluate = threading.Event(), [], worker.evaluate

    def held(*arguments):
        started.append(1)
        if len(started) > 1:
            release.wait(WAIT_MS / 1000)
        return evaluate(*arguments)

    monkeypatch.setattr(worker, "evaluate", held)
    yield release
    release.set()


def opened(window, name, folder, parameter=None, values=None):
    action(window, TITLES[name]).trigger()
    view = window.studies.view
    view.form.folder.text.setText(str(folder))
    if parameter:
        view.form.parameter.setCurrentIndex(view.form.parameter.findData(parameter))
    if values:
        type_into(view.form.values, values)
    return view


def run(qtbot, window, view):
    QTest.mouseClick(view.run, LEFT)
    settle(qtbot, window)
    qtbot.wait(20)  # for the charts' layout


def click_point(plot, place):
    plot.grab()  # the ranges are settled by painting
    point = plot._viewed(plot.chart.curves[place[0]])[place[1]]
    QTest.mouseClick(plot.viewport(), LEFT, pos=pixel(plot, *point))


def test_the_menu_has_every_study():
    assert list(TITLES) == [*STUDIES, SWEEP]


def test_a_sweep_leaves_its_files_and_its_points_open(qtbot, window, threads, tmp_path):
    view, controller = opened(window, SWEEP, tmp_path, "speed", "0,1; 0,4"), window.controller
    run(qtbot, window, view)
    table, _, record, figure, _ = view.outcome.files
    lines = (line for line in table.read_text("utf-8-sig").splitlines() if "#" not in line[:2])
    rows = list(csv.DictReader(lines))
    assert [float(row["x"]) for row in rows] == [0.1, 0.4]
    assert json.loads(record.read_text("utf-8"))["complete"]
    assert figure.read_bytes().startswith(b"\x89PNG")

    click_point(view.plots[0], (0, 0))
    settle(qtbot, window)
    assert window.room.scene.paths[0].speed == 0.1
    assert controller.result.nmse_db == pytest.approx(float(rows[0]["nmse_db"]), abs=0.01)
    for key in (Qt.Key.Key_Right, Qt.Key.Key_Return):
        QTest.keyClick(view.plots[0], key)
    settle(qtbot, window)
    assert window.room.scene.paths[0].speed == 0.4
    click_point(view.plots[1], (0, 10))
    settle(qtbot, window)
    assert controller.session.view.frequency == view.plots[1].chart.curves[0].x[10]


def test_curves_fill_in_and_a_cancel_keeps_them(qtbot, window, one_fit_only, tmp_path):
    view = opened(window, SWEEP, tmp_path, "beta")
    QTest.mouseClick(view.run, LEFT)
    qtbot.waitUntil(lambda: bool(view.plots and view.plots[0].curves), timeout=WAIT_MS)
    assert len(view.plots[0].curves["KRR-MD"].x) == 1
    window.controller.set_settings(beta=1)
    qtbot.waitUntil(lambda: not window.controller.stale, timeout=WAIT_MS)
    press(window, "Esc")
    assert "Stopping" not in view.status.text()
    press(view, "Esc")
    one_fit_only.set()
    settle(qtbot, window)
    assert view.status.text().startswith("Stopped after")
    assert view.outcome.files[0].name == "sweep-beta-partial.csv"
    assert view.run.isEnabled()


def test_closing_mid_study_ends_the_processes_and_saves_what_is_done(qtbot, window, tmp_path):
    others = set(multiprocessing.active_children())
    view = opened(window, SWEEP, tmp_path, "scene_seed", " ".join(map(str, range(300))))
    QTest.mouseClick(view.run, LEFT)
    qtbot.waitUntil(lambda: bool(view.plots and view.plots[0].curves), timeout=WAIT_MS)
    assert window.close()
    assert not view.isVisible()
    assert set(multiprocessing.active_children()) <= others
    assert len(list(tmp_path.glob("sweep*/*-partial.csv"))) == 1


def test_the_twin_is_called_simulated_and_a_wrong_folder_is_explained(
    qtbot, make_window, threads, monkeypatch, tmp_path
):
    window = make_window()
    view = opened(window, "real", tmp_path)
    monkeypatch.setattr(runner, "run", lambda *arguments: (result for result in ()))
    run(qtbot, window, view)
    assert "simulated, quick" in view.heading.text()
    QTest.keyClick(view.form.quick, Qt.Key.Key_Down)
    run(qtbot, window, view)
    assert view.heading.text().endswith("(simulated)")
    type_into(view.form.data.text, str(tmp_path / "absent"))
    run(qtbot, window, view)
    assert "absent" in view.status.text()


def test_a_case_of_a_romms_folder_is_read_for_the_main_window(tmp_path):
    moving = write_romms(tmp_path)[0]
    study = paper_study("real", folder=tmp_path)
    source = source_of(study, study.trials[0].case, None)
    assert len(source.measurement.moving.signal) == len(moving["mic"])
    assert source_of(study, study.trials[1].case, source) is source


def test_a_measurement_in_memory_is_swept_if_it_has_a_reference(
    qtbot, make_window, measurement, threads, tmp_path
):
    window = make_window()
    window.controller.open(
        MeasurementSource("Bare", measurement=replace(measurement, reference=None))
    )
    settle(qtbot, window)
    view = opened(window, SWEEP, tmp_path, "method", "krr-m, nearest")
    assert view.form.parameter.findData("rt60") == -1
    run(qtbot, window, view)
    assert "no reference RIRs" in view.status.text()
    window.controller.apply(
        replace(
            window.controller.session, source=MeasurementSource("Take", measurement=measurement)
        )
    )
    settle(qtbot, window)
    run(qtbot, window, view)
    click_point(view.plots[0], (0, 1))
    settle(qtbot, window)
    assert window.controller.result.settings.method == "nearest"
    assert window.controller.result.nmse_db == pytest.approx(view.plots[0].chart.curves[0].y[1])


@pytest.mark.parametrize("text", ["0,5 1 2e1", "0.5, 1, 20,", "0,5;1;20"])
def test_values_are_read_as_people_write_them(text):
    assert parse_values(parameters()["beta"], text) == (0.5, 1, 20)


@pytest.mark.parametrize("text", ["", "1,2", "1,2,3", "1 nan"])
def test_values_that_could_be_misread_are_refused(text):
    with pytest.raises(InputError, match="with spaces between"):
        parse_values(parameters()["beta"], text)


def test_a_sweep_lists_its_parameters_in_groups_and_draws_error_bars(
    qtbot, window, threads, tmp_path
):
    view = opened(window, SWEEP, tmp_path, "snr_db", "0 10")
    choice = view.form.parameter
    headings = [choice.itemText(row) for row in range(choice.count()) if not choice.itemData(row)]
    assert headings[:3] == ["Method", "Room", "Loudspeakers"]
    type_into(view.form.repeats, "3")
    run(qtbot, window, view)
    errors = [result.nmse_db for result in view.outcome.results if result.x == 0]
    assert len(set(errors)) == 3
    bars = view.plots[0].curves["KRR-MD ± standard deviation"]
    assert (bars.y[1] - bars.y[0]) / 2 == pytest.approx(statistics.stdev(errors))
