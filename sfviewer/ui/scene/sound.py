"""Computes the sound in the whole room, and plays it in the room's plots."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.figures.path import microphones_at
from sfviewer.figures.room_field import Picture, RoomSound, SoundRequest, cut_through
from sfviewer.figures.slices import Scale
from sfviewer.model.loaded import Preview, Result
from sfviewer.model.numbers import format_quantity
from sfviewer.ui.shell.clock import Clock
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.shell.workers import NEVER
from sfviewer.ui.widgets.colour_bar import ColourBar

from .room_plot import RoomPlot
from .room_view import RoomView
from .sound_plot import SoundPlot

CYCLE_SECONDS = 2.0
"""Every frequency is slowed down to one cycle in this time."""
_Pictures = dict[str, list[Picture]]
_DELAY_MS = 200
_CANCEL_AFTER = 0.3


class SoundPlayer(QObject):
    """Shows `sound` in the room's visible plots: oscillating at one frequency, or the impulse.

    Attributes
    ----------
    sound : RoomSound or None
        What is on screen. It may answer an earlier request than the session's.
    seconds : float or None
        The time in the impulse that is asked for. None asks for the view's frequency.
    moment : float
        The time in the impulse that is on screen.
    bar : ColourBar or None
        The colour bar whose range applies, once the Room tab has been built.
    """

    arrived = Signal()  # `sound` is another
    changed = Signal()  # what is on screen, or whether it is `current`

    def __init__(self, window: Window, room: RoomView, clock: Clock) -> None:
        super().__init__(window)
        self._window, self._controller = window, window.controller
        self._room, self._clock = room, clock
        self.sound: RoomSound | None = None
        self.seconds: float | None = None
        self.moment = 0.0
        self.bar: ColourBar | None = None
        self._faded = False
        self._request: SoundRequest | None = None
        self._scale: tuple[object, Scale] | None = None
        self._worker = window.workers.worker("Drawing the room", _CANCEL_AFTER, quiet=True)
        self._frames = window.workers.worker("Drawing the impulse", NEVER, quiet=True)
        self._delay = QTimer(self, interval=_DELAY_MS, singleShot=True)
        self._delay.timeout.connect(self.ask)
        controller = self._controller
        for signal in (
            controller.result_changed,
            controller.preview_changed,
            controller.view_changed,
        ):
            signal.connect(self._ask_soon)
        for signal in (controller.state_changed, controller.session_changed):
            signal.connect(self._show_state)
        # Queued, since the plots of a tab come and go one by one.
        room.plots_changed.connect(self.ask, Qt.ConnectionType.QueuedConnection)
        clock.ticked.connect(self._tick)

    @property
    def current(self) -> bool:
        """Whether the sound on screen answers the session."""
        answered = self.sound and self.sound.request == self._wanted()
        return bool(answered) and not self._controller.stale

    def show_impulse(self, seconds: float | None) -> None:
        """Show the impulse at this time, or with None the view's frequency."""
        self.seconds = seconds
        self.ask()

    def ask(self) -> None:
        """Compute whatever the visible plots lack, and draw them."""
        request, earlier = self._wanted(), self.sound
        if request is None:
            self._worker.discard()
        elif request != self._request:

            def work(progress: Progress) -> RoomSound:
                return RoomSound.of(request, earlier, progress)

            self._worker.submit(work, self._arrived, self._failed)
        if request == self._request or request is None:
            self.draw()
        self._request = request
        self._show_state()

    def draw(self) -> None:
        """Draw `sound` at the present moment."""
        if (sound := self.sound) is None:
            return
        quantity = self._controller.session.view.quantity
        if not self._scale or self._scale[0] != (sound, quantity):
            self._scale = (sound, quantity), sound.scale(quantity)
        scale = self._scale[1]
        if self.bar:
            self.bar.show_scale(scale)
            scale = self.bar.scale or scale
        if sound.request.frequency is not None:
            self._frames.discard()
            pictures = sound.pictures(self._clock.seconds / CYCLE_SECONDS, quantity, scale)
            self._show(pictures, still=partial(sound.pictures, 0, quantity, scale))
        elif (seconds := self.seconds) is not None:

            def show(pictures: _Pictures) -> None:
                self.moment = seconds
                self._show(pictures, still=lambda: pictures)
                self.changed.emit()

            self._frames.submit(lambda _: sound.pictures(seconds, quantity, scale), show)

    def _plots(self) -> dict[SoundPlot, str]:
        """Return the visible plots, each with the axes of the plane whose sound it shows."""
        axes = self._controller.session.view.axes
        visible = [plot for plot in self._room.plots if plot.isVisible()]
        return {plot: plot.axes if isinstance(plot, RoomPlot) else axes for plot in visible}

    def _wanted(self) -> SoundRequest | None:
        controller, view = self._controller, self._controller.session.view
        result = controller.drawable if self.seconds is None else controller.result
        every = sorted(set(self._plots().values()))
        if not (result and every):
            return None
        planes = tuple(cut_through(result.loaded, view, axes) for axes in every)
        return SoundRequest(result, planes, view.frequency if self.seconds is None else None)

    def _ask_soon(self) -> None:
        """Let the centre of the window answer first, unless that is the room."""
        if self._window.stages.name == "room":
            self.ask()
        elif not self._delay.isActive():
            self._delay.start()

    def _arrived(self, sound: RoomSound) -> None:
        self.sound = sound
        self.arrived.emit()
        self.draw()
        self._show_state()

    def _failed(self, error: Exception) -> None:
        self._clear()
        self._show_state()
        if isinstance(error, InputError):  # as from a plug-in, which would fail at every move
            self._window.status.announce(for_the_window(error))
        else:
            self._worker.failed.emit(error)

    def _clear(self) -> None:
        self._frames.discard()
        self.sound = None
        for plot in self._room.plots:
            plot.show_pictures([])
            plot.show_microphones(None)

    def _tick(self) -> None:
        if self._request and self.seconds is None:
            self.draw()

    def _show(self, pictures: _Pictures, still: Callable[[], _Pictures]) -> None:
        """Draw `pictures`. An export gets `still`, which is at the phase of the slices."""
        sound, source = self.sound, self._controller.session.source
        assert sound is not None
        result = sound.request.result
        faded = self._faded = result.loaded.source != source
        travelling = result.method.data == "moving" and sound.request.frequency is not None
        points = None
        if travelling and not (faded or self._room.held):
            points = microphones_at(result.loaded.measurement, self._clock.seconds)
        visible = self._plots()
        for plot in self._room.plots:
            axes = visible.get(plot, "")
            plot.show_pictures(pictures.get(axes, []), faded)
            plot.still = partial(_of_plane, still, axes)
            plot.show_microphones(points)

    def _show_state(self) -> None:
        controller, sound = self._controller, self.sound
        if sound and not self._may_stay(sound.request.result):
            self._clear()
            sound = None
        source = sound.request.result.loaded.source if sound else None
        if self._faded != (source != controller.session.source):
            self.draw()
        self._room.set_names(self._names(sound))
        self.changed.emit()

    def _may_stay(self, shown: Result) -> bool:
        """A preview or an edited scene's last picture may bridge a wait, but no other room's."""
        loaded, stopped = self._controller.loaded, self._controller.stopped
        if shown.loaded is loaded:
            return not (stopped and isinstance(shown, Preview))
        room = shown.loaded.measurement.room_bounds
        return bool(not stopped and room and loaded and loaded.measurement.room_bounds == room)

    def _names(self, sound: RoomSound | None) -> dict[str, str]:
        if sound is None:
            return {}
        frequency, stopped = sound.request.frequency, self._controller.stopped
        old = self._controller.stale and stopped
        at = "" if frequency is None else f" at {format_quantity(frequency, 'Hz')}"
        names = {"region": "Estimate", "walls": f"True sound{at}"}
        if not sound.truths:
            names = {"region": f"Estimate{at}"}
        if old:
            names["region"] += " (out of date)"
        elif isinstance(shown := sound.request.result, Preview) and shown.is_long:
            names["region"] += " (preview)"
        return names


def _of_plane(pictures: Callable[[], _Pictures], axes: str) -> list[Picture]:
    return pictures().get(axes, [])
