"""Opening and saving a scene's .json file."""

import json

from PySide6.QtWidgets import QMessageBox

from sfviewer.core.simulation.presets import load_scene
from support.files import write_romms
from support.window import action, choose_file, settle, small_scene


def test_a_saved_scene_opens_again(qtbot, window, measurement_file, tmp_path):
    scene, path = small_scene(absorption=1, more_sources=[(2, 1, 0)]), tmp_path / "målt 1.json"
    window.controller.apply(window.controller.session.with_scene(scene))
    action(window, "Save scene as").trigger()
    choose_file(qtbot, window, path)
    assert load_scene(path) == scene

    window.controller.open_guards.clear()
    window.open_paths([measurement_file])
    settle(qtbot, window)
    assert not action(window, "Save scene as").isEnabled()
    window.open_paths([path])
    settle(qtbot, window)
    assert window.controller.result.loaded.source.scene == scene
    assert window.files.recent()[0] == str(path)
    assert window.windowTitle().startswith(path.name)
    assert not window.isWindowModified()


def test_a_bad_scene_is_named_and_leaves_the_session(qtbot, window, tmp_path):
    before, path = window.controller.session, tmp_path / "bad.json"
    path.write_text(json.dumps(small_scene().to_dict() | {"absorption": 2}))
    window.open_paths([path])
    settle(qtbot, window)
    (box,) = window.findChildren(QMessageBox)
    assert all(word in box.text() + box.informativeText() for word in ("bad.json", "absorption"))
    assert window.controller.session == before


def test_the_json_of_romms_goes_to_the_import(qtbot, window, tmp_path):
    write_romms(tmp_path)
    window.open_paths([tmp_path / "rec_info.json"])
    settle(qtbot, window)
    assert window.importing.dialog.isVisible()
