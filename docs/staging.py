"""The real window on the paper's scene, for the scripts that take its picture.

On a machine with no screen, put `xvfb-run -a -s "-screen 0 1366x768x24"` in front of them.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sfviewer.ui.compose import MainWindow
from sfviewer.ui.widgets.theme import theme

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
from driving import pause, real_window, run_until, settle

__all__ = ["IMAGES", "come_to_rest", "real_window", "run_until", "solved_window"]

IMAGES = Path(__file__).parent / "images"


@contextmanager
def solved_window() -> Iterator[MainWindow]:
    with real_window() as window:
        theme().set_mode("light")
        window.clock.switch.trigger()  # the pictures then differ only in what a script changes
        window.clock.switch.setChecked(True)
        window.scenes.open_preset("paper")
        come_to_rest(window)
        yield window


def come_to_rest(window: MainWindow, seconds: float = 0.3) -> None:
    """Wait until the picture answers the controls."""
    settle(window)
    pause(seconds)
    settle(window)
    if window.slices.stale:
        raise SystemExit(f"There is no picture to take. {window.controller.problem}")
