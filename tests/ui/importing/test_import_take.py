import json
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QComboBox, QTabBar

from sfviewer.core.base.errors import InputError
from sfviewer.core.io.excitation import Excitation
from sfviewer.model.project import load_project
from sfviewer.model.session import MeasurementSource
from sfviewer.ui.importing.take import draft as take_model
from sfviewer.ui.planner.planner import Planner
from sfviewer.ui.widgets.plot import Plot
from support import takes
from support.importing import asked, fill, finish, give, never_solve, pick
from support.rough import Knock, RoughTake
from support.sessions import with_stored
from support.window import WAIT_MS, action, settle, type_into

RATE, CLIPPED = 4000, (4.0, 4.2)


@pytest.fixture(scope="module")
def performance():
    return takes.perform(takes.lissajous())


@pytest.fixture(scope="module")
def files(performance, tmp_path_factory):
    def overload(audio, times, points):
        audio[int(CLIPPED[0] * RATE) : int(CLIPPED[1] * RATE), 0] *= 1000

    return takes.write_take(tmp_path_factory.mktemp("take"), performance, RATE, spoil=overload)


@pytest.fixture
def window(make_window, monkeypatch):
    monkeypatch.setattr(Planner, "want_review", lambda *_: None)  # slow, and tested on its own
    window = make_window()
    never_solve(window)
    return window


def covers(stretches, time):
    return any(start <= time <= stop for start, stop in stretches)


def test_a_dropped_folder_becomes_a_checked_measurement(
    qtbot, window, files, performance, tmp_path
):
    dialog = give(qtbot, window, Path(files.recording).parent)
    page = dialog.page
    assert [role.currentData() for role in dialog.file_list.roles] == [
        "excitation",
        "recording",
        "track",
    ]
    assert list(page.pictures.waveform.curves) == ["channel 0"]
    assert asked(dialog) == {"up"}
    assert "axis is up" not in page.notes.text()
    assert not dialog.start.isEnabled()
    fill(qtbot, window, up="y")
    height = np.ptp(performance.clean.moving.positions[0, :, 2])
    drawn = page.pictures.side.curves["path 0"].y
    assert np.nanmax(drawn) - np.nanmin(drawn) == pytest.approx(height, abs=0.01)
    assert "at 1000 Hz" in page.form.cost.text()
    assert "MiB" in page.form.cost.text()
    page.form.more.click()
    assert dialog.minimumSizeHint().width() <= 1300
    assert dialog.minimumSizeHint().height() <= 680
    for kind in (QAbstractButton, QAbstractSpinBox, QComboBox):
        for control in dialog.findChildren(kind):
            assert isinstance(control.parent(), QTabBar) or (
                control.toolTip() and control.accessibleName()
            )

    measurement = finish(qtbot, window)
    clean = takes.nmse_db(performance.clean, performance.clean)
    assert takes.nmse_db(measurement, performance.clean) < clean + 2  # 8 % of it is lost
    record = window.controller.session.stored_extras()["import"]
    assert record == json.loads(json.dumps(record))
    assert (record["choices"]["unit"], record["choices"]["loopback"]) == ("mm", 1)

    panel = window.docks["health"].content()
    assert panel.isVisible()
    assert "clipping" in panel.verdict.text()
    assert "Lower the gain" in panel.faults.text()
    assert record["snr"] == [vars(band) for band in panel.health.snr] != []
    for plot in (panel.waveform, panel.residual):
        assert covers(plot.stretches, CLIPPED[0] + 0.05)
        assert covers(plot.stretches, 6.15)  # the tracker's long gap
        assert not covers(plot.stretches, 8)
    gap = performance.path(np.array([6.15 - files.latency]))[0]
    marked = panel.path.curves["bad"]
    assert np.nanmin(np.hypot(marked.x - gap[0], marked.y - gap[1])) < 0.01

    # The samples alone no longer show the clipping, but a project remembers it.
    window.projects.save_to(tmp_path / "take.sfproj")
    settle(qtbot, window)
    assert load_project(tmp_path / "take.sfproj").session.stored_extras()["import"] == record
    faults = panel.faults.text()
    window.open_paths([tmp_path / "take.sfproj"])
    settle(qtbot, window)
    assert panel.faults.text() == faults
    assert not panel.adjust.isVisible()


def drag(qtbot, plot, start, stop):
    middle = np.mean(plot.box.viewRange()[1])
    places = [
        plot.mapFromScene(plot.box.mapViewToScene(QPointF(time, middle)))
        for time in np.linspace(start, stop, 5)
    ]
    QTest.mouseMove(plot.viewport(), places[0])
    QTest.mousePress(plot.viewport(), Qt.MouseButton.LeftButton, pos=places[0])
    for place in places[1:]:
        qtbot.wait(20)  # pyqtgraph drops moves that come too fast
        QTest.mouseMove(plot.viewport(), place)
    QTest.mouseRelease(plot.viewport(), Qt.MouseButton.LeftButton, pos=places[-1])


def test_a_rough_take_is_cleaned_and_more_can_be_left_out(qtbot, window, tmp_path):
    rough = RoughTake(seed=2, seconds=8, rumble_db=3, knocks=(Knock(4.2),))
    files = rough.write(tmp_path)
    Excitation(max_frequency=300, seconds=2).write(tmp_path / "narrow.wav")
    page = give(qtbot, window, files.recording, tmp_path / "narrow.wav", files.track).page
    assert page.form.fields["max_frequency"].value() == 300
    window.importing.dialog.reject()

    page = give(qtbot, window, files.recording, files.excitation, files.track).page
    assert page.form.fields["max_frequency"].value() == 500
    fill(qtbot, window, up="y")
    field, waveform = page.form.fields["exclude"], page.pictures.waveform
    for text, refused in (
        ("3 4", "not understood"),
        ("4-3", "before its stop"),
        ("6,5 to 6,8", ""),
    ):
        field.setText(text)
        qtbot.keyClick(field, Qt.Key.Key_Return)
        settle(qtbot, window)
        assert refused in window.importing.dialog.message.text()
        assert window.importing.dialog.start.isEnabled() == (not refused)
    drag(qtbot, waveform, 8.5, 8)
    settle(qtbot, window)
    assert np.ravel(page.choices.exclude) == pytest.approx([6.5, 6.8, 8, 8.5], abs=0.03)
    assert waveform.stretches == page.choices.exclude
    assert field.text().startswith("6.5–6.8; ")
    assert (page.choices.start, page.choices.stop) == (None, None)

    measurement = finish(qtbot, window)
    moving, lowest = measurement.moving, measurement.min_frequency
    samples = np.round((np.array([4.22, 6.6, 7.5, 8.2]) - moving.provenance.start) * 1000)
    assert moving.used[0, samples.astype(int)].tolist() == [False, False, True, False]
    panel = window.docks["health"].content()
    assert covers(panel.waveform.stretches, 4.22)
    assert panel.waveform.curves["signal"].x[0] == moving.provenance.start
    assert not panel.times.isVisible()
    window.controller.set_view(frequency=5)
    assert 25 <= lowest <= window.controller.session.view.frequency < lowest + 2
    assert window.controller.loaded.band[0] == lowest
    panel.adjust.click()
    settle(qtbot, window)
    assert covers(waveform.stretches, 4.22)


@pytest.mark.thorough
def test_synchronisation_by_hand_and_the_next_take(qtbot, window, files, tmp_path):
    dialog = give(qtbot, window, files.track, files.recording, files.excitation)
    page = dialog.page
    fill(qtbot, window, up="y", max_frequency=250)
    page.region.setRegion((2.5, 9))
    settle(qtbot, window)
    assert (page.form.start.value(), page.form.stop.value()) == (2.5, 9)
    page.form.more.click()
    page.form.fields["temperature"].switch.click()
    type_into(page.form.fields["temperature"].field, "19,5")
    page.tabs.setCurrentIndex(1)
    settle(qtbot, window)
    drift, offset = page.sync.values["drift_ppm"], page.sync.values["track_offset"]
    assert drift.field.value() == pytest.approx(files.drift_ppm, abs=5)
    assert "from the loopback" in drift.outcome.text()
    curve = offset.plot.curves["fit"]
    lowest, step = curve.x[np.argmin(curve.y)], np.diff(curve.x).max()
    assert offset.line.value() == offset.field.value() == pytest.approx(lowest, abs=step)
    assert offset.field.value() == pytest.approx(files.track_offset, abs=0.06)
    assert "residual" in page.sync.residual.curves

    offset.plot.clicked.emit(1.02, 0)
    assert "Updating" in page.sync.verdict.text()
    settle(qtbot, window)
    assert offset.mode.currentText() == "By hand"
    assert offset.outcome.text() == "1.020 s, set by hand"
    measurement = finish(qtbot, window)
    assert measurement.fs == 500
    assert measurement.c == pytest.approx(342.9, abs=0.1)
    assert measurement.moving.samples / 500 <= 6.5
    assert window.controller.session.stored_extras()["import"]["choices"]["track_offset"] == 1.02
    window.docks["health"].content().adjust.click()
    assert dialog.isVisible()
    assert page.choices.track_offset == 1.02
    dialog.reject()

    give(qtbot, window, shutil.copy(files.recording, tmp_path / "second.wav"), files.track)
    assert dialog.files[-1].path == Path(files.excitation)
    assert not asked(dialog)
    assert page.kept.text() == "As in the last take: top frequency 250 Hz; 19.5 °C; y up."
    assert (page.choices.start, page.choices.track_offset) == (None, None)
    page.reset.click()
    settle(qtbot, window)
    assert asked(dialog) == {"up"}


def test_an_unsettled_latency_is_said(qtbot, window, tmp_path):
    brief = takes.perform(takes.lissajous(), 2)  # too short to tell how far the source is
    files = takes.write_take(tmp_path, brief, RATE, loopback=False)
    dialog = give(qtbot, window, files.recording, files.excitation, files.track)
    fill(qtbot, window, up="y", max_frequency=250)
    dialog.page.tabs.setCurrentIndex(1)
    settle(qtbot, window)
    assert "cannot settle the latency" in dialog.page.sync.values["latency"].doubt.text()
    finish(qtbot, window)
    assert "cannot settle the latency" in window.docks["health"].content().faults.text()


def test_files_show_as_they_come_and_two_microphones_are_placed(qtbot, window, files, tmp_path):
    sound, rate = soundfile.read(files.recording)
    soundfile.write(tmp_path / "pair.wav", sound[:, [0, 0, 1]], rate)
    table = np.genfromtxt(files.track, delimiter=",", skip_header=1)[:, 1:]
    header = "a x,a y,a z,b x,b y,b z"
    np.savetxt(
        tmp_path / "two.csv", np.hstack([table, table + 9]), "%.1f", ",", header=header, comments=""
    )
    dialog = give(qtbot, window, tmp_path / "pair.wav")
    page = dialog.page
    assert len(page.pictures.waveform.curves) == 3
    give(qtbot, window, tmp_path / "two.csv")
    assert len(page.pictures.plan.curves) == 2
    assert dialog.message.text() == "Add the excitation that was played."
    give(qtbot, window, files.excitation)
    assert asked(dialog) == {"channels", "objects", "up"}
    fill(qtbot, window, channels=0, objects="a", track_rate=120, up="y")
    assert page.form.fields["unit"].currentData() == "mm"
    page.form.more.click()
    page.form.add_microphone.click()
    settle(qtbot, window)
    assert "one place" in dialog.message.text()
    fill(qtbot, window, objects="b")
    assert (page.choices.channels, page.choices.objects) == ((0, 1), ("a", "b"))
    assert dialog.start.isEnabled()
    fill(qtbot, window, channels=0)
    assert "twice" in page.refused.text()
    assert page.form.fields["channels"].currentData() == 1

    pick(qtbot, window, dialog.file_list.roles[0], "excitation")
    assert dialog.file_list.roles[2].currentData() == "recording"


def test_stopping_an_import_opens_nothing(qtbot, window, files, monkeypatch):
    started = threading.Event()

    def endless(take, choices, progress):
        while True:
            progress(0.5, "Working")
            started.set()
            threading.Event().wait(0.005)

    monkeypatch.setattr(take_model, "import_take", endless)
    dialog = give(qtbot, window, files.recording, files.excitation, files.track)
    fill(qtbot, window, up="y")
    type_into(dialog.page.form.fields["max_frequency"], "300")
    dialog.start.click()  # before the last edit has been looked at
    qtbot.waitUntil(started.is_set, timeout=WAIT_MS)
    dialog.stop.click()
    settle(qtbot, window)
    assert window.controller.loaded is None
    assert dialog.message.text() == "Stopped."
    assert dialog.start.isEnabled()


@pytest.mark.parametrize("record", [7, {"findings": [{"check": []}], "notes": 3, "start": "x"}])
def test_health_checks_any_measurement(qtbot, window, performance, record):
    window.controller.open(MeasurementSource("Clean", measurement=performance.clean))
    settle(qtbot, window)
    assert not window.docks["health"].isVisible()
    window.controller.apply(with_stored(window.controller.session, "import", record))
    action(window, "Health").trigger()
    settle(qtbot, window)
    panel = window.docks["health"].content()
    assert panel.verdict.text() == "No fault was found."
    assert not panel.waveform.stretches
    assert panel.more.text() == "12 checks passed"
    assert not panel.details.isVisible()
    qtbot.keyClick(panel.more, Qt.Key.Key_Space)
    assert "✓ Clipping" in panel.details.text()
    assert panel.snr in window.offered_plots()
    figures = [text for _, _, text in panel.snr.panel().texts]
    assert figures == [f"{band.snr_db:.0f}" for band in panel.health.snr]


def test_a_page_is_built_once_and_survives_being_closed(qtbot, window, files, monkeypatch):
    plots, make_plot = [], Plot.__init__

    def making(*given):
        plots.append(given[0])
        make_plot(*given)

    monkeypatch.setattr(Plot, "__init__", making)
    dialog = give(qtbot, window, files.recording)
    dialog.page.refresh()
    dialog.reject()  # while the files are being read
    assert give(qtbot, window, files.recording).page.pictures.waveform.curves
    assert len(plots) == 3
    dialog.page.sync.show_fit(None)
    assert len(plots) == 8


def test_the_fit_of_the_last_take_is_not_shown_for_the_next(qtbot, window, files):
    page = give(qtbot, window, files.track, files.recording, files.excitation).page
    fill(qtbot, window, up="y", max_frequency=250)
    page.tabs.setCurrentIndex(1)
    settle(qtbot, window)
    assert page.sync.residual.curves
    window.importing.dialog.reject()
    give(qtbot, window, files.track, files.recording, files.excitation)
    page.tabs.setCurrentIndex(1)
    assert not page.sync.residual.curves


@pytest.mark.parametrize("way", ["button", "reopening"])
def test_a_health_check_that_failed_can_be_run_again(qtbot, window, measurement, monkeypatch, way):
    def refuse(*_):
        raise InputError("There is too little memory.")

    window.controller.open(MeasurementSource("Small", measurement=measurement))
    settle(qtbot, window)
    dock = window.docks["health"]
    with monkeypatch.context() as patch:
        patch.setattr("sfviewer.ui.importing.pictures.waveform_curve", refuse)
        dock.reveal()
        settle(qtbot, window)
    panel = dock.content()
    assert "too little memory" in panel.verdict.text()
    if way == "button":
        assert panel.again.isVisible()
        panel.again.click()
    else:
        dock.hide()
        dock.reveal()
    settle(qtbot, window)
    assert panel.health
