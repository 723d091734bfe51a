"""The page of a still microphone: click or type a place, play, and go to the next."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QListWidget, QWidget

from sfviewer.core.base.arrays import as_vector
from sfviewer.core.importing.still.checks import place_findings
from sfviewer.core.importing.still.place import Place
from sfviewer.model.numbers import format_number
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.buttons import push_button
from sfviewer.ui.widgets.fields import VectorField
from sfviewer.ui.widgets.text import Label, described

from .banner import Banner, Prompt
from .big_button import PURPLE, RED, BigButton
from .meter import LevelMeter
from .outcome import Outcome
from .plan import PlanPlot, marks
from .rig import Rig
from .side import Side
from .sound import Sound
from .still import StillRunner, is_same_room

_SNAP = 0.05  # metres: a click gives distances from the start that a tape can measure
_WAYS = ("left", "right"), ("back", "forward"), ("down", "up")  # as on the plan
_KEEP_THE_GAINS = "Leave the amplifier's volume and the microphone's gain alone between places."


class SeriesPage(QWidget):
    """Shows what its `runner` does: the `banner` above the `plot`, with the places beside it.

    `open_outcome` opens the result, and `leave` the set-up.
    """

    def __init__(
        self,
        window: Window,
        sound: Sound,
        open_outcome: Callable[[Outcome], None],
        leave: Callable[[], None],
    ) -> None:
        super().__init__()
        self._sound = sound
        self._take: Outcome | None = None
        self._shown: object = None
        self._listed: tuple[Place, ...] = ()
        self.runner = runner = StillRunner(window, sound)
        self.banner = Banner()
        self.plot = PlanPlot("The places", "Click where the microphone goes next.", close_up=True)
        tip = "The microphone's x, y and z in metres, in the set-up's axes."
        self.place = VectorField("Next place", tip, -1000, 1000, _SNAP, "m")
        self.meter = LevelMeter("Input level at this place", "The peak of what is heard.")
        tip = "Each place's x, y and z, and its signal-to-noise ratio."
        self.list = described(QListWidget(), "Recorded places", tip)
        self.faults, self.kept = Label(role="warning", wrap=True), Label(role="muted", wrap=True)
        self.kept.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        tip = "Record the selected place anew. Put the microphone there first."
        self.redo = push_button("Play there again", tip, lambda: runner.play(self._selected))
        tip = "Leave the selected place out. Its recording is moved aside, and not deleted."
        self.remove = push_button("Remove", tip, self._remove, "Remove the place")
        tip = "Play the sweep, and record the microphone at the next place."
        self.play = BigButton("Play", tip, self._play, "accent")
        tip = "Stop the sound at once. The other places are kept."
        self.stop = BigButton("Stop (Esc)", tip, sound.stop, RED)
        tip = "Estimate the field from these places, and show it in the other tabs."
        self.open = push_button("Open the result", tip, runner.finish)
        tip = "Open the moving take that you just made, with these places to score its estimate."
        self.attach = push_button("Use as the take's references", tip, self._attach)
        tip = "Begin again with no places. These stay in their folder."
        self.afresh = push_button("New series", tip, self._begin_afresh)
        tip = "Return to the set-up. After a change of the level, the series goes on."
        self.back = push_button("Set-up", tip, leave)
        self._assemble()

        runner.changed.connect(self._show)
        runner.finished.connect(open_outcome)
        self.place.edited.connect(runner.choose)
        self.plot.clicked.connect(self._click)
        self.list.currentRowChanged.connect(self._show)

    def begin(self, rig: Rig, take: Outcome | None, rig_of_take: Rig | None) -> None:
        """Begin or go on with a series. It may become the reference of a `take` of this room."""
        self._take = take if rig_of_take and is_same_room(rig, rig_of_take) else None
        self.meter.rest()
        self.runner.begin(rig)

    @property
    def _selected(self) -> Place | None:
        row = self.list.currentRow()
        return self._listed[row] if 0 <= row < len(self._listed) else None

    def _assemble(self) -> None:
        form = QFormLayout()
        form.addRow("Next place", self.place)
        form.addRow("Heard", self.meter)
        self.list.setFixedHeight(8 * self.fontMetrics().height())
        above = form, self.list, hbox(self.redo, self.remove), self.faults, self.kept
        foot = hbox(self.open, self.afresh, self.back), self.attach, self.play, self.stop
        side = Side(*above, foot=foot, lines=25)
        vbox((self.banner, 2), (hbox((self.plot, 1), side), 7), on=self, margins=0, spacing=0)

    def _show(self) -> None:
        runner, rig = self.runner, self.runner.rig
        if rig is None:
            return
        playing, ready = runner.step == "recording", runner.step == "ready"
        self.banner.show_prompt(self._prompt(rig))
        if runner.recorder and playing:
            self.meter.show_peak(runner.recorder.peak_db)
        else:
            self.meter.rest(keep_clip=True)
        # The rest is slow to draw, and does not change with each tick of the sound.
        if (state := (rig, runner.places, runner.position)) != self._shown:
            self._shown = state
            self._show_places(rig)
        self.faults.show_text("\n\n".join(self._fault_texts()))
        kept = f"{_KEEP_THE_GAINS} The files are in {runner.series.path}" if runner.series else ""
        self.kept.show_text(
            "These places are simulated, and are not kept." if rig.practice else kept
        )
        self.play.setVisible(not playing)
        self.stop.setVisible(playing)
        self.attach.setVisible(self._take is not None)
        for needed, controls in (
            (True, (self.back,)),
            (runner.series, (self.place, self.play)),
            (runner.places, (self.open, self.attach, self.afresh)),
            (self._selected, (self.redo, self.remove)),
        ):
            for control in controls:
                control.setEnabled(ready and bool(needed))

    def _prompt(self, rig: Rig) -> Prompt:
        runner, recorder = self.runner, self.runner.recorder
        if runner.step == "working":
            return Prompt("One moment", "The recordings are being read." if runner.places else "")
        if runner.step == "recording" and self._sound.countdown:
            return Prompt(
                f"Sound in {math.ceil(self._sound.countdown)}", "Step away, and be quiet."
            )
        if runner.step == "recording" and recorder:
            share = recorder.seconds / (recorder.seconds + recorder.remaining)
            return Prompt("Be quiet", "Leave the microphone where it is.", PURPLE, share)
        if runner.problem:
            return Prompt("This place was not kept", "The reason is on the right.", "warning")
        assert rig.area
        offsets = zip(np.round(100 * (runner.position - rig.area.centre)), _WAYS, strict=True)
        way = ", ".join(f"{abs(cm):.0f} cm {words[int(cm > 0)]}" for cm, words in offsets if cm)
        then = "Click or type another place, or press Play."
        detail = then if rig.practice else f"Put the microphone there. {then}"
        colour = "accent"
        if runner.places and _is_faulty(last := runner.places[-1]):
            detail, colour = f"Place {_number(last)} has a fault: see the right.", "warning"
        return Prompt(f"From the start: {way}" if way else "At the start", detail, colour)

    def _show_places(self, rig: Rig) -> None:
        assert rig.still_layout
        places, position = self.runner.places, self.runner.position
        self.place.show_value(position)
        self.plot.show_layout(rig.still_layout, self.runner.area, rig.practice is not None)
        curves = {p.name: marks(p.position, _number(p), _colour(p), "o", 11) for p in places}
        curves["next"] = marks(position, "Next", "accent", "+", 22)
        self.plot.update_curves({place.name: None for place in self._listed} | curves)
        if places != self._listed:
            self._listed = places
            self.list.clear()
            self.list.addItems([_row(place) for place in places])
            self.list.setCurrentRow(len(places) - 1)

    def _fault_texts(self) -> list[str]:
        runner = self.runner
        found = place_findings(runner.places) if runner.places else []
        checked = (f"{f.title}: {f.message} {for_the_window(f.remedy)}" for f in found if f.tripped)
        heard = runner.recorder.faults if runner.recorder else ()
        return [text for text in (*heard, runner.problem, *checked) if text]

    def _click(self, x: float, y: float) -> None:
        if (rig := self.runner.rig) and rig.area:
            start = rig.area.centre[:2]
            snapped = start + _SNAP * np.round((np.array([x, y]) - start) / _SNAP)
            self.runner.choose(as_vector([*snapped, self.runner.position[2]]))

    def _play(self) -> None:
        self.play.setFocus()  # which makes a field give up a half-typed number
        self.runner.play()

    def _remove(self) -> None:
        if place := self._selected:
            self.runner.remove(place)

    def _attach(self) -> None:
        self.runner.finish(self._take)

    def _begin_afresh(self) -> None:
        assert self.runner.rig
        self.runner.begin(self.runner.rig, afresh=True)


def _is_faulty(place: Place) -> bool:
    return any(finding.tripped for finding in place_findings([place]))


def _colour(place: Place) -> str:
    return "warning" if _is_faulty(place) else "good"


def _number(place: Place) -> str:
    """Return the number in the name of a place's recording."""
    return Path(place.name).stem.removeprefix("place-").lstrip("0")


def _row(place: Place) -> str:
    where = ", ".join(format_number(value, ".2f") for value in place.position)
    return f"{_number(place)}:  {where} m,  SNR {format_number(place.snr_db, '.0f')} dB"
