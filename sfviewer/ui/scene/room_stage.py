"""The Room tab: the sound in the whole room, from above and from the side or in 3-D."""

from collections.abc import Mapping

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QAction, QHideEvent, QShowEvent

from sfviewer.figures.slices import plane_name
from sfviewer.model.loaded import Preview
from sfviewer.model.numbers import format_quantity
from sfviewer.model.session import View
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.boxes import STRETCH, hbox
from sfviewer.ui.widgets.buttons import Segments, Toggle
from sfviewer.ui.widgets.colour_bar import ColourBar
from sfviewer.ui.widgets.stage import Stage
from sfviewer.ui.widgets.text import MessageLabel
from sfviewer.ui.widgets.transport import Transport

from .editable_plot import EditablePlot
from .room_view import RoomView
from .sound import SoundPlayer
from .space_plot import SpacePlot

_CROSSING_SECONDS = 3
"""At a speed of 1, the impulse takes this long to cross the room's longest side."""
_STEPS_PER_SAMPLE = 4


class RoomStage(Stage):
    """Shows the room large, as `plan` and `side` or in `space`. The transport counts milliseconds.

    `switches` are the commands "impulse", "close up", "3-D" and "draw", whose states it follows.
    """

    has_slices = False

    def __init__(
        self,
        controller: Controller,
        room: RoomView,
        player: SoundPlayer,
        switches: Mapping[str, QAction],
    ) -> None:
        super().__init__()
        self._controller, self._room, self._player = controller, room, player
        self._switches = switches
        self._timing: object = None
        self.plan, self.side = EditablePlot("xy", "Sound"), EditablePlot("xz", "Sound")
        self.space = SpacePlot()
        self.colours = player.bar = ColourBar()
        for plot in (self.plan, self.side, self.space):
            room.add_plot(plot)
            self.plots.append(plot)
            self.body.addWidget(plot, 1)
        self.body.addWidget(self.colours)

        self.mode = Segments(
            {
                "tone": ("One frequency", "Watch the room oscillate at the frequency below."),
                "impulse": ("Impulse", switches["impulse"].toolTip()),
            }
        )
        self.transport = Transport("Time since the impulse", "ms", warp=2)
        self.message = MessageLabel(lines=1)
        self.buttons = {
            text: Toggle.of(switches[name], text)
            for name, text in (("close up", "Region"), ("3-D", "3-D"), ("draw", "Draw a path"))
        }
        middle = (self.transport, 100), (self.message, 100), STRETCH
        self.bar.addLayout(hbox(self.mode, *middle, *self.buttons.values()))
        for made in self.mode.buttons.values():
            made.setMinimumWidth(made.sizeHint().width())
        self.mode.setSizePolicy(self.buttons["3-D"].sizePolicy())

        self.mode.edited.connect(lambda mode: switches["impulse"].setChecked(mode == "impulse"))
        switches["impulse"].toggled.connect(self._show_mode)
        for name in ("close up", "3-D"):
            switches[name].toggled.connect(self._show_plots)
        self.transport.moved.connect(self._seek)
        self.colours.changed.connect(player.draw)
        player.arrived.connect(self._start_impulse)
        player.changed.connect(self._describe)
        room.mode_changed.connect(self._describe)
        controller.view_changed.connect(self._turn_side)
        controller.opened.connect(self._show_mode)  # the impulse then starts again
        self._turn_side()
        self._show_plots()

    @property
    def in_time(self) -> bool:
        """Whether it shows the impulse, and not one frequency."""
        return self._switches["impulse"].isChecked()

    def showEvent(self, event: QShowEvent) -> None:
        self._show_mode()

    def hideEvent(self, event: QHideEvent) -> None:
        self._player.show_impulse(None)

    def _show_mode(self) -> None:
        self.mode.show_value("impulse" if self.in_time else "tone")
        self.has_frequency, self._timing = not self.in_time, None
        with QSignalBlocker(self.transport):
            self.transport.seek(0)
        self._describe()
        self._seek()

    def _show_plots(self) -> None:
        in_space, close_up = (self._switches[name].isChecked() for name in ("3-D", "close up"))
        for plot in (self.plan, self.side, self.space):
            plot.setVisible(in_space == (plot is self.space))
            plot.close_up = close_up
            plot.redraw()
        self.plan.show_all()
        self.side.show_all()

    def _turn_side(self) -> None:
        axes = "yz" if self._controller.session.view.axes == "yz" else "xz"
        if axes != self.side.axes:
            self.side.turn(axes)
            self._room.show_marks()
            self._player.ask()

    def _seek(self) -> None:
        in_time = self.in_time and self.isVisible()
        self._player.show_impulse(self.transport.position / 1000 if in_time else None)

    def _start_impulse(self) -> None:
        sound = self._player.sound
        if sound is None or sound.request.frequency is not None:
            return
        loaded = sound.request.result.loaded
        measurement = loaded.measurement
        crossing = (measurement.room_bounds or loaded.box).size.max() / measurement.c
        steps = max(round(sound.duration * measurement.fs * _STEPS_PER_SAMPLE), 1)
        timing = 1000 * sound.duration, steps, 1000 * crossing / _CROSSING_SECONDS
        if timing != self._timing:
            first, self._timing = self._timing is None, timing
            self.transport.set_range(*timing)
            if first:
                self.transport.play()

    def _describe(self) -> None:
        if not self.isVisible():
            return
        sound, controller = self._player.sound, self._controller
        message = self._room.message or (sound.note if sound else "")
        self.message.setText(message)
        self.message.setVisible(bool(message))
        self.transport.setVisible(self.in_time and not message)
        self.colours.setVisible(sound is not None)
        self.sentence, caption = self._sentence(), ""
        if sound:
            request, view = sound.request, controller.session.view
            plane = next((p for p in request.planes if p.axes == view.axes), request.planes[0])
            when = f"{1000 * self._player.moment:.1f} ms"
            if request.frequency is not None:
                when = format_quantity(request.frequency, "Hz")
            caption = f"{request.result.caption}  ·  {when}, "
            caption += plane_name(View(plane.axes, plane.offset))
            tops = [] if request.frequency is not None else list(sound.truths.values())
            top = min((each.top_frequency for each in tops), default=request.result.estimate.fs)
            if top < request.result.estimate.fs / 2:
                caption += f", the room up to {format_quantity(top, 'Hz')}"
        self.show_pictures(caption)
        self.unfinished = sound is not None and isinstance(sound.request.result, Preview)
        mark = controller.mark_for(sound.request.result) if sound else ""
        self.set_badge("" if self._player.current else mark or "Updating…")

    def _sentence(self) -> str:
        loaded = self._controller.loaded
        if loaded and loaded.whole_room is None:
            return "The estimate near the microphones. Only a simulation knows the whole room."
        if self.in_time:
            return "An impulse leaves the loudspeaker and bounces off the walls, slowed down."
        if self._controller.session.view.quantity == "level":
            return "How loud the true sound is, with the estimate in its box."
        return "The true sound, slowed down, with the estimate in its box. Drag the loudspeaker."
