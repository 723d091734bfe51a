"""The page of a take with a moving microphone, from its countdown to its verdict."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QSizePolicy, QWidget

from sfviewer.core.importing.health.stereo import GRAVE_FAULTS
from sfviewer.core.measuring.live_map import GOOD_ENOUGH_DB
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.buttons import Toggle, push_button
from sfviewer.ui.widgets.colour_bar import ColourBar
from sfviewer.ui.widgets.fields import Choice
from sfviewer.ui.widgets.slider import ValueSlider
from sfviewer.ui.widgets.text import Label

from .banner import Banner
from .big_button import RED, BigButton
from .meter import LevelMeter
from .outcome import Outcome
from .plan import loudspeaker_names
from .prompts import error_text, prompt_of
from .rig import Rig
from .side import Side
from .sound import Sound
from .take import TakeRunner
from .take_plot import SCALE, TakePlot

_FIRST_FREQUENCY = 0.6  # of the top one, as on the Slices tab
_WANDERING = 0.4  # m/s, if the speed limit allows it
_NO_MAP = "Your tracker follows the microphone, so the path and the map come with its file."


class LiveTakePage(QWidget):
    """Shows what its `runner` does: the `banner` above the `plot`, with figures and buttons beside.

    `open_outcome` opens the result, `import_files` the import dialog, and `leave` the set-up.
    """

    def __init__(
        self,
        window: Window,
        sound: Sound,
        open_outcome: Callable[[Outcome], None],
        import_files: Callable[[list[Path]], object],
        leave: Callable[[], None],
    ) -> None:
        super().__init__()
        self._sound, self._open_outcome, self._import_files = sound, open_outcome, import_files
        self._steered: tuple[str, bool] | None = None
        self.runner = runner = TakeRunner(window, sound)
        self.banner, self.plot, self.colours = Banner(), TakePlot(), ColourBar()
        self.colours.show_scale(SCALE)
        self.colours.setEnabled(False)  # the range is fixed
        self.colours.lock.hide()
        self.error = Label(bold=True, size=2.6)
        self.goal = Label(role="muted", wrap=True)
        self.time, self.speed, self._hertz = Label(), Label(), Label()
        self.meter = LevelMeter("Input level in the take", "The peak of what the microphone hears.")
        self.loudspeaker = Choice("Map of", "The loudspeaker whose sound the map shows.", {})
        self.frequency = ValueSlider("Map at", "The frequency that the map shows.", 0, 1, 1)
        self.faults, self.kept = Label(role="warning", wrap=True), Label(role="muted", wrap=True)
        self.kept.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        tip = "Let a simulated hand make the take. Drag the microphone to take over."
        self.by_itself = Toggle("Let the hand move by itself", tip)
        self.by_itself.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        tip = "End the take early, by returning to the start. That checks the clocks' drift."
        self.finish = push_button("Finish early", tip, runner.finish)
        tip = "Stop the sound at once. What was recorded is kept."
        self.stop = BigButton("Stop (Esc)", tip, runner.stop, RED)
        tip = "Show this measurement in the other tabs."
        self.open = BigButton("Open the result", tip, self._open, "accent")
        tip = "Open this take in the Import window, and add your tracker's export there."
        self.add_track = BigButton("Add the track file…", tip, self._import, "accent")
        tip = "Make another take with the same set-up. Put the microphone at the start first."
        self.again = push_button("Measure again", tip, self._again)
        self.back = push_button("Set-up", "Return to the set-up.", leave)
        tip = "Open this take's files in the Import window, to change how they are read."
        self.adjust = push_button("Import…", tip, self._import, "Import this take")
        self._assemble()

        runner.changed.connect(self._show)
        runner.mapped.connect(self._show_map)
        self.plot.dragged.connect(self._drag)
        self.by_itself.toggled.connect(self._show)
        self.loudspeaker.edited.connect(self._choose_map)
        self.frequency.edited.connect(self._choose_map)

    def begin(self, rig: Rig) -> None:
        """Begin a take. Call it only on the user's press."""
        played, layout = rig.setup.excitation, rig.setup.layout
        self._steered = None
        self.meter.rest()
        self.loudspeaker.show_options(dict(enumerate(loudspeaker_names(played.channels))))
        low, high = round(played.min_frequency), round(played.max_frequency)
        self.frequency.show_range(low, high, high - low)
        self.frequency.show_value(_FIRST_FREQUENCY * high)
        if layout and rig.area:
            self.plot.show_layout(layout, rig.area, rig.practice is not None)
        for widget in (self.plot, self.colours, self.error):
            widget.setVisible(layout is not None)
        for row in (self.loudspeaker, self._frequency_row):
            self._form.setRowVisible(row, layout is not None)
        self._no_map.setVisible(layout is None)
        self.plot.setCursor(
            Qt.CursorShape.OpenHandCursor if rig.practice else Qt.CursorShape.ArrowCursor
        )
        self.runner.begin(rig)
        self.by_itself.setChecked(False)
        self._choose_map()
        self._show_map()

    def _assemble(self) -> None:
        self._no_map = Label(_NO_MAP, "muted", wrap=True, align="centre", size=1.4)
        self._hertz.setMinimumWidth(self.fontMetrics().horizontalAdvance("0000 Hz"))
        self._frequency_row = hbox((self.frequency, 1), self._hertz)
        self._form = form = QFormLayout()
        form.addRow("Time", self.time)
        form.addRow("Speed", self.speed)
        form.addRow("Heard", self.meter)
        form.addRow("Map of", self.loudspeaker)
        form.addRow("Map at", self._frequency_row)
        foot = self.by_itself, hbox(self.finish, self.again, self.back, self.adjust)
        parts = self.error, self.goal, form, self.faults, self.kept
        side = Side(*parts, foot=(*foot, self.stop, self.open, self.add_track), lines=23)
        below = hbox((self.plot, 1), (self._no_map, 1), self.colours, side)
        vbox((self.banner, 2), (below, 7), on=self, margins=0, spacing=0)

    def _show(self) -> None:
        take, rig = self.runner, self.runner.rig
        if rig is None:
            return
        running, over = take.step in ("preparing", "recording"), take.step == "over"
        self._steer(rig)
        by_mouse = rig.practice is not None and not self.by_itself.isChecked()
        self.banner.show_prompt(prompt_of(take, self._sound.countdown, by_mouse))
        self._show_figures(running)
        self._show_marks(rig, running)
        self.faults.show_text("\n\n".join(self._fault_texts()))
        kept = f"The files are in {take.folder.path}" if take.folder else ""
        kept = "This take is simulated, and is not kept." if rig.practice else kept
        self.kept.show_text("" if running else kept)
        needs_track = over and rig.setup.layout is None and not take.problem
        for button, shown in (
            (self.by_itself, running and rig.practice is not None),
            (self.finish, running and rig.setup.layout is not None),
            (self.stop, running),
            (self.open, take.outcome is not None),
            (self.add_track, needs_track),
            (self.again, over),
            (self.back, over),
            (self.adjust, over and take.folder is not None and not needs_track),
        ):
            button.setVisible(shown)
        for row in (self.speed, self.meter):
            self._form.setRowVisible(row, running and (row is self.meter or rig.area is not None))
        self.finish.setEnabled(take.state is not None and take.state.phase == "move")

    def _show_figures(self, running: bool) -> None:
        state, recorder = self.runner.state, self.runner.recorder
        seconds = f"{recorder.seconds if recorder else 0:.0f} s"
        left = f"; at most {state.remaining:.0f} s are left" if state and running else ""
        self.time.setText(seconds + left)
        if state and state.position and running:
            text = f"{state.speed:.2f} m/s; the limit is {state.speed_limit:.2f} m/s"
            self.speed.say(text, "warning" if state.too_fast else "text")
        else:
            self.speed.say("–", "text")
        if recorder and running:
            self.meter.show_peak(recorder.peak_db)
        made = None if self.runner.problem else self.runner.map
        if made and made.next_point:
            figure = error_text(made.predicted_db)
            # The prediction cannot see a fault that puts the whole path in a wrong place.
            misplaced = state and any(one.check in GRAVE_FAULTS for one in state.faults)
            unfit = self.runner.outcome and self.runner.outcome.health.status == "bad"
            good = made.good_enough and not (misplaced or unfit)
            self.error.say(f"{figure} ✓" if good else figure, "good" if good else "text")
        else:
            self.error.say("–", "muted")
        goal = f"{error_text(GOOD_ENOUGH_DB)} or lower is good enough."
        self.goal.show_text("" if self.error.isHidden() else f"Predicted error. {goal}")

    def _show_marks(self, rig: Rig, running: bool) -> None:
        take, layout = self.runner, rig.setup.layout
        if layout is None:
            return
        if take.outcome and (tracked := take.outcome.tracked):
            self.plot.show_path(tracked.positions, tracked.times)
        elif take.state:
            self.plot.show_path(take.state.path, take.state.times)
        else:
            self.plot.show_path(np.zeros((0, 3)), np.zeros(0))
        self.plot.show_state(take.state if running else None, layout.start, take.goal)

    def _fault_texts(self) -> list[str]:
        take = self.runner
        found = take.outcome.health.faults if take.outcome else ()
        checked = (f"{one.title}: {one.message} {for_the_window(one.remedy)}" for one in found)
        # A fault of the recording comes first, since it is the likely cause of the others.
        texts = [text for text in (*take.faults, take.problem, *checked) if text]
        if self.loudspeaker.count() == 2 and re.search(r"oudspeakers? \d", " ".join(texts)):
            texts.append("Loudspeaker 0 is the left one, and 1 is the right one.")
        return texts

    def _show_map(self) -> None:
        if (rig := self.runner.rig) and rig.area:
            self.plot.show_live_map(self.runner.map, rig.area)

    def _choose_map(self) -> None:
        frequency = self.frequency.low + self.frequency.value()
        self._hertz.setText(f"{frequency:.0f} Hz")
        self.runner.map_at(frequency, self.loudspeaker.currentIndex())

    def _steer(self, rig: Rig) -> None:
        """Let the practice room's hand do as the banner says, or hand it over to the mouse."""
        state, room = self.runner.state, rig.practice
        if not (state and room and rig.area and self.runner.step == "recording"):
            return
        before, self._steered = self._steered, (state.phase, self.by_itself.isChecked())
        if self._steered == before:
            return
        speed = min(_WANDERING, 0.7 * state.speed_limit)
        if not self.by_itself.isChecked():
            if before and before[1]:
                room.move_to(room.position)
        elif state.phase == "move":
            room.wander((rig.area.size[0], rig.area.size[1]), speed)
        else:
            room.move_to(room.layout.start, speed)

    def _drag(self, x: float, y: float) -> None:
        rig = self.runner.rig
        if rig and rig.practice and self.runner.step == "recording":
            self.by_itself.setChecked(False)
            rig.practice.move_to((x, y))

    def _again(self) -> None:
        assert self.runner.rig
        self.begin(self.runner.rig.again())

    def _open(self) -> None:
        assert self.runner.outcome
        self._open_outcome(self.runner.outcome)

    def _import(self) -> None:
        assert self.runner.folder
        self._import_files([self.runner.folder.path])
