"""Makes every picture of the real window in docs/images: `python docs/screenshot.py`.

It follows the tutorials by the labels that they name, so it fails if one of those has changed.
"""

import contextlib
import tempfile
from dataclasses import replace
from unittest import mock

from animation import save_animation
from PIL import Image, ImageQt
from PySide6.QtWidgets import QAbstractButton, QWidget
from staging import IMAGES, come_to_rest, real_window, run_until, solved_window

from sfviewer.api import hosting
from sfviewer.ui.compose import MainWindow
from sfviewer.ui.widgets.theme import theme


def save(widget: QWidget, name: str) -> None:
    """Save a picture with a palette, which makes its file much smaller."""
    picture = ImageQt.fromqpixmap(widget.grab()).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3).save(IMAGES / name, optimize=True)


def press(parent: QWidget, label: str) -> None:
    """Press the one visible button with this label."""
    buttons = parent.findChildren(QAbstractButton)
    (button,) = (each for each in buttons if each.isVisible() and each.text() == label)
    button.click()


def choose(window: MainWindow, label: str) -> None:
    """Choose the menu entry with this label, and wait for what follows."""
    commands = window.menus.commands.values()
    (command,) = (each for each in commands if each.iconText().rstrip("…") == label)
    command.trigger()
    come_to_rest(window)


def show_response(window: MainWindow) -> None:
    """The example "Room modes" with two probes."""
    choose(window, "Room modes")
    choose(window, "Response")
    box = window.controller.loaded.box
    for name, side in (("Left seat", 0.3), ("Right seat", -0.3)):
        window.probing.probes.add((box.centre + box.size * (0.1, side, 0)).round(2), name)
    window.controller.set_analysis(map="third", smoothing=12)
    window.controller.set_view(frequency=64)
    come_to_rest(window)
    save(window, "response.png")
    window.controller.apply(replace(window.controller.session, probes=()))  # or it asks to save


def show_study(window: MainWindow) -> None:
    window.studies.show("regularisation")
    studies = window.studies.view
    studies.form.folder.text.setText("results")
    studies.start()
    come_to_rest(window)
    save(studies, "studies-window.png")
    studies.close()


def teach_a_class(window: MainWindow) -> None:
    """Follow tutorial-teach.md."""
    choose(window, "Presentation mode")
    choose(window, "Room")
    press(window, "Impulse")
    come_to_rest(window)
    window.stages.current.transport.pause()
    window.stages.current.transport.seek(7.0)
    come_to_rest(window)
    save(window, "teach-room.png")

    choose(window, "λ and noise")
    for label in ("Show me", "Next"):
        press(window, label)
        come_to_rest(window)
    window.estimator.parameters["lambda0"].edited.emit(0.1)
    come_to_rest(window)
    save(window, "teach-lesson.png")
    choose(window, "End the lesson")
    choose(window, "Presentation mode")

    choose(window, "A dry room")
    choose(window, "Write a lesson")
    for beta in (0.0, 3.0):
        window.estimator.parameters["beta"].edited.emit(beta)
        come_to_rest(window)
        press(window, "Capture step")
    writer = window.lessons.writer.content()
    writer.title.setText("Direction")
    writer.words["ask"].setPlainText("Does it help to know where the sound comes from?")
    writer.words["do"].setPlainText("Drag β to 3.")
    writer.words["see"].setPlainText("Yes. The NMSE goes from {before.nmse_db} to {nmse_db}.")
    come_to_rest(window)
    save(window, "teach-draft.png")
    press(window, "Try it")
    come_to_rest(window)
    choose(window, "End the lesson")
    window.lessons.writer.close()


def show_prior(window: MainWindow) -> None:
    window.docks["prior"].reveal()
    come_to_rest(window)
    press(window, "Add lobe")
    come_to_rest(window)
    window.docks["prior"].content().lobes.fields["Azimuth"].setValue(60)
    come_to_rest(window)
    save(window, "prior.png")
    press(window, "Remove lobe")
    window.docks["prior"].close()


def compare_a_method() -> None:
    """Run the code of tutorial-method.md, which opens a window of its own, and follow its steps."""
    page = (IMAGES.parent / "tutorial-method.md").read_text(encoding="utf-8")
    with real_window() as window:
        theme().set_mode("light")
        with mock.patch.object(hosting, "new_window", return_value=window):
            exec(page.split("```")[1].removeprefix("python"), {})
        come_to_rest(window)
        save(window, "method-compare.png")
        (radius,) = window.estimator.own.values()
        radius.edited.emit(0.2)
        come_to_rest(window)
        press(window, "Pin this result")
        window.close_guards.clear()


def measure_a_room(window: MainWindow) -> None:
    """Follow tutorial-measure.md in the practice room."""
    choose(window, "Measure a room")
    press(window, "Practice room")
    setup, take = window.measuring.stage.setup, window.measuring.stage.take.runner
    run_until(lambda: setup.devices.devices is not None)
    for row in setup.check.rows:
        press(row, "Test")
        run_until(lambda row=row: "Heard" in row.outcome.text(), timeout=60)
    setup.edit(between=2.4, left=2.5, right=2.6)
    come_to_rest(window)
    save(window, "measure-setup.png")

    press(window, "Start")
    press(window, "Let the hand move by itself")
    run_until(lambda: take.map is not None and take.map.known.mean() > 0.7)
    save(window, "measure-take.png")
    run_until(lambda: take.step == "over")
    press(window, "Open the result")
    come_to_rest(window, 1)
    save(window, "measure-result.png")
    press(window, "Probe best seat")
    choose(window, "Modes")


if __name__ == "__main__":
    with solved_window() as window, tempfile.TemporaryDirectory() as temp, contextlib.chdir(temp):
        save(window, "window.png")
        looking = save_animation, show_study, show_response, show_prior
        for pictures in (*looking, teach_a_class, measure_a_room):
            choose(window, "Slices")
            choose(window, "The paper's scene")
            pictures(window)
        compare_a_method()
