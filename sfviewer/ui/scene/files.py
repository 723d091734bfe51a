"""Opening a scene's .json file, and File > Save scene as."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from sfviewer.core.io import romms
from sfviewer.core.simulation.presets import load_scene, save_scene
from sfviewer.core.simulation.scene import Scene
from sfviewer.model.session import MeasurementSource
from sfviewer.ui.shell.saving import file_stem
from sfviewer.ui.shell.window import Window

SUFFIX = ".json"
SCENE_FILTERS = {"Scenes": [f"*{SUFFIX}"]}


class SceneFiles:
    """Opens and saves scenes, and passes each one's path to `remember`."""

    def __init__(self, window: Window, remember: Callable[[str], None]) -> None:
        self._window, self._controller, self._remember = window, window.controller, remember
        self._reader = window.workers.worker("Reading the scene")
        tip = "Keep the room, its loudspeakers and its microphones in a small text file."
        self._save = window.menus.add_command(
            "save-scene-as", "File/scene", "Save sce&ne as…", self.save_as, tip
        )
        self._controller.session_changed.connect(self._enable)
        self._enable()

    def open_paths(self, paths: list[Path]) -> bool:
        """Open `paths` if they are one scene, and return whether they are."""
        path = paths[0]
        if len(paths) != 1 or path.suffix.lower() != SUFFIX or path.name == romms.INFO:
            return False
        # The names are spelt out, since the readers that define them would slow the start.
        if path.name == "take.json" and path.with_name("excitation.wav").is_file():
            return False  # it is the set-up in a take's folder
        self._reader.submit(lambda progress: load_scene(path), partial(self._show, path))
        return True

    def save_as(self) -> None:
        """Ask for a file, and write the session's scene to it."""
        source = self._controller.session.source
        if source and source.scene:
            stem, formats = file_stem(source.name), {SUFFIX: "sfviewer scene"}
            write = partial(self._write, source.scene)
            self._window.saver.ask_where("Save scene", stem, formats, write)

    def _write(self, scene: Scene, path: Path) -> None:
        remember = partial(self._remember, str(path.absolute()))
        self._window.saver.write(path, lambda path, progress: save_scene(path, scene), remember)

    def _show(self, path: Path, scene: Scene) -> None:
        self._remember(str(path.absolute()))
        self._controller.open(MeasurementSource(path.name, scene=scene))

    def _enable(self) -> None:
        self._save.setEnabled(self._controller.session.scene is not None)
