"""How promptly the Measure tab follows a take: `python benchmarks/measuring.py [SECONDS]`.

It makes a take in the real window and the practice room, in real time, on an idle machine. The hand
keeps moving for SECONDS (45) even if the map is good enough sooner. The simulation shares the
process, so a sound card leaves the tab more of it. Without a screen, put
`xvfb-run -a -s "-screen 0 1600x1000x24"` in front.
"""

import sys
import time
from unittest.mock import patch

import numpy as np
from driving import real_window, run_until, settle
from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QApplication
from speed import child

from sfviewer.core.measuring import live_map
from sfviewer.ui.measuring.take_page import LiveTakePage

PATH_SECONDS, MAP_SECONDS, VERDICT_CHOLESKYS = 0.3, 2.0, 2.0


class Watcher(QObject):
    """Notes how old the path on screen is just before each repaint, and when each map is shown."""

    def __init__(self, page: LiveTakePage) -> None:
        super().__init__()
        self.ages: list[float] = []
        self.maps: list[float] = []
        self._take, self._map = page.runner, page.runner.map
        self._shown = 0.0  # the recording's time of the newest place on screen
        self._moving_from = np.inf  # before "Move" is shown, there is no path to wait for
        page.plot.viewport().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        take, state = self._take, self._take.state
        if event.type() == QEvent.Type.Paint and take.step == "recording" and state:
            if state.phase == "move":
                self._moving_from = min(self._moving_from, take.recorder.seconds)
            if self._shown >= self._moving_from and state.phase == "move":
                self.ages.append(take.recorder.seconds - self._shown)
            self._shown = state.times[-1] if len(state.times) else 0.0
            if take.map is not self._map:
                self._map = take.map
                self.maps.append(time.perf_counter())
        return False


def main(seconds: float) -> None:
    unit = child("timed.py", "cholesky")["seconds"]
    with real_window() as window:
        window.scenes.open_preset("paper")
        settle(window)
        window.menus.commands["practice-take"].trigger()
        page = window.measuring.stage.take
        take, watcher = page.runner, Watcher(page)
        with patch.object(live_map, "GOOD_ENOUGH_DB", -np.inf):
            run_until(lambda: bool(take.state and take.state.seconds >= seconds))
        take.finish()
        run_until(lambda: take.step != "recording")
        end = time.perf_counter()
        run_until(lambda: take.step == "over")
        QApplication.processEvents()
        verdict, prompt = time.perf_counter() - end, page.banner.prompt
        if take.outcome is None:
            raise SystemExit(take.problem)
    print(f"A take of {take.recorder.seconds:.0f} s. {prompt.headline}. {prompt.detail}")
    print(
        f"One Cholesky is {unit:.2f} s. The path's median age is {np.median(watcher.ages):.2f} s."
    )
    for name, value, target, label in (
        ("sound recorded → its place on screen, worst case", max(watcher.ages), PATH_SECONDS, "s"),
        ("from one map to the next, worst case", np.diff(watcher.maps).max(), MAP_SECONDS, "s"),
        ("end of the take → verdict", verdict / unit, VERDICT_CHOLESKYS, "Choleskys"),
    ):
        missed = "  MISSED" if value > target else ""
        print(f"{name:52}{value:6.2f} {label} (target {target:g}){missed}")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 45)
