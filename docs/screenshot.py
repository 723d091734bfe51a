"""Makes the pictures of the real window in docs/images: `python docs/screenshot.py`."""

import contextlib
import tempfile

from PySide6.QtWidgets import QWidget
from staging import IMAGES, come_to_rest, run_until, solved_window

from sfviewer.ui.compose import MainWindow


def save(widget: QWidget, name: str) -> None:
    if not widget.grab().save(str(IMAGES / name)):
        raise SystemExit(f"{name} was not written.")


def save_response(window: MainWindow) -> None:
    """The example "Room modes" with two probes. The paper's scene is open again afterwards."""
    window.scenes.open_preset("room-modes")
    come_to_rest(window)
    window.stages.show("response")
    box = window.controller.loaded.box
    for name, side in (("Left seat", 0.3), ("Right seat", -0.3)):
        window.probing.probes.add((box.centre + box.size * (0.1, side, 0)).round(2), name)
    window.controller.set_analysis(map="third", smoothing=12)
    window.controller.set_view(frequency=64)
    come_to_rest(window)
    save(window, "response.png")
    window.controller.open_guards.clear()  # the probes need not be saved
    window.stages.show()
    window.scenes.open_preset("paper")
    come_to_rest(window)


if __name__ == "__main__":
    with solved_window() as window, tempfile.TemporaryDirectory() as temp, contextlib.chdir(temp):
        save(window, "window.png")
        save_response(window)
        window.studies.show("regularisation")
        studies = window.studies.view
        studies.form.folder.text.setText("results")
        studies.start()
        come_to_rest(window)
        save(studies, "studies-window.png")
        studies.close()
        window.menus.commands["practice-room"].trigger()
        window.measuring.stage.setup.edit(between=2.4, left=2.5, right=2.6)
        run_until(lambda: window.measuring.stage.setup.devices.devices is not None)
        come_to_rest(window)
        save(window, "measure-setup.png")
        window.menus.commands["practice-take"].trigger()
        take = window.measuring.stage.take.runner
        run_until(lambda: take.map is not None and take.map.known.mean() > 0.7)
        save(window, "measure.png")
        window.measuring.stage.show_setup()
        window.stages.show()
        for command in ("presentation-mode", "moving-too-fast", *["next-in-the-lesson"] * 3):
            window.menus.commands[command].trigger()
            come_to_rest(window)
        save(window, "lesson.png")
