"""The Room tab, and the commands that look at the room and draw paths in it."""

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from sfviewer.ui.shell.window import Window

from .edits import with_another_microphone
from .room_stage import RoomStage
from .room_view import RoomView
from .sound import SoundPlayer


class SceneEditor(QObject):
    """Adds the Room tab and its `switches`. Turning one of those on shows the tab."""

    def __init__(self, window: Window, room: RoomView, player: SoundPlayer) -> None:
        super().__init__(window)
        self._window, self._room = window, room
        add, menu = window.menus.add_command, window.menus.submenu("View/room", "In the r&oom")

        def switch(name: str, text: str, tip: str, keys: str | None) -> QAction:
            return add(name, menu, text, self._reveal, tip, keys, checked=False)

        impulse_tip = "Watch an impulse leave the loudspeaker and bounce off the walls."
        close_tip = "Fill the Room tab with the region, where single microphones can be dragged."
        space_tip = "See the room and the slice in perspective, and turn them with the mouse."
        draw_tip = "Draw the path of the last moving microphone with the mouse."
        place, text = "Edit/scene", "&Draw a path"
        self.switches = {
            "impulse": switch("room-impulse", "&Impulse", impulse_tip, None),
            "close up": switch("region-close-up", "&Region close up", close_tip, "F6"),
            "3-D": switch("room-in-3-d", "Room in &3-D", space_tip, "F8"),
            "draw": add("draw-a-path", place, text, self._toggle_drawing, draw_tip, None, False),
        }
        tip = "Record with one more moving microphone at the same time."
        text = "Add a &moving microphone"
        self.another = add("add-a-moving-microphone", place, text, self._add_microphone, tip)
        window.stages.add(
            "room",
            "&Room",
            lambda: RoomStage(window.controller, room, player, self.switches),
            "The sound in the whole room, with the estimate in its box.",
            "F7",
        )
        room.zoomed.connect(self._look_closer)
        room.mode_changed.connect(self._show_mode)
        self._show_mode()

    def draw_path(self, microphone: int) -> None:
        """Show the region large, and let the next stroke be this moving microphone's path."""
        self.switches["3-D"].setChecked(False)
        self._look_closer(True)
        self._room.trace_path(microphone)
        stage = self._window.stages.current
        assert isinstance(stage, RoomStage)
        stage.plan.setFocus()

    def _reveal(self, on: bool) -> None:
        if on:
            self._window.stages.show("room")

    def _look_closer(self, closer: bool) -> None:
        self.switches["close up"].setChecked(closer)
        self._reveal(closer)

    def _toggle_drawing(self, drawing: bool) -> None:
        if drawing and (scene := self._room.scene):
            self.draw_path(max(len(scene.paths) - 1, 0))
        else:
            self._room.trace_path(None)

    def _add_microphone(self) -> None:
        self._room.edit(with_another_microphone)

    def _show_mode(self) -> None:
        self.switches["draw"].setChecked(self._room.tracing is not None)
        for action in (self.switches["draw"], self.another):
            action.setEnabled(self._room.scene is not None)
