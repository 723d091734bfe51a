"""A teacher's own lesson file: old ones play, and mistakes are refused as it is opened."""

import json

import pytest
from PySide6.QtWidgets import QMessageBox

from sfviewer.core.base.errors import InputError
from sfviewer.ui.lessons.lesson_file import is_lesson, load_lesson, read_lesson
from sfviewer.ui.lessons.measures import MEASURES
from sfviewer.ui.lessons.vocabulary import harmless_commands
from support import ROOT
from support.lessons import SMALL, lesson_json, rest
from support.window import action, choose_file, small_scene

DATA = ROOT / "tests" / "data"


def written(folder, values, encoding="utf-8"):
    path = folder / "Übung <b>1.json"
    path.write_text(json.dumps(values, indent=1, ensure_ascii=False), encoding, newline="\r\n")
    return path


def test_a_lesson_of_format_1_plays(qtbot, make_window, tmp_path):
    values = json.loads((DATA / "lesson-v1.json").read_bytes())
    values["steps"][0]["scene"] |= SMALL
    values["steps"][1] |= {"docks": ["probe", "prior"], "see": "Braces {stay}.", "claims": []}
    window = make_window()
    window.setUpdatesEnabled(False)
    player = window.lessons.player
    window.open_paths([written(tmp_path, values)])
    rest(qtbot, window)
    panel = window.docks["lesson"].content()
    assert (player.phase, panel.heading.text()) == ("answered", values["steps"][0]["do"])
    for _ in range(2):
        player.forward()
        rest(qtbot, window)
    assert (window.stages.name, panel.body.text()) == ("response", "✓ Braces {stay}.")
    assert window.docks["prior"].isVisible()
    for _ in range(2):
        player.forward()
        rest(qtbot, window)
    assert player.phase == "answered"
    assert window.controller.session.scene.paths[0].shape == "lissajous"
    assert window.menus.commands["room-in-3-d"].isChecked()


def test_every_released_command_is_still_found(make_window):
    """A lesson of format 1 calls commands by their menu text or object name in release 1.0."""
    window = make_window()
    window.autosave.start()

    def command(word):
        (name,) = read_lesson(lesson_json({"actions": [word]}, format_version=1)).steps[1].actions
        return window.menus.commands[name]

    released = json.loads((DATA / "lesson-commands-v1.json").read_bytes())
    assert len({command(menu_text) for menu_text in released}) == len(released) == 94
    for menu_text, object_name in released.items():
        assert object_name is None or command(object_name) is command(menu_text)
    harmless = harmless_commands(window).values()
    for text in ("Quit", "Open", "Import", "Save project", "RIRs", "Copy figure", "Undo"):
        assert command(text) not in harmless
    assert all(command(name) in harmless for name in released.values() if name)


def test_the_manual_has_a_valid_example_and_lists_every_measure():
    manual = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    assert read_lesson(json.loads(manual.split("```json")[1].split("```")[0])).title == "Direction"
    assert all(f"`{name}`" in manual for name in MEASURES)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_lesson_may_bring_its_whole_scene(tmp_path, encoding):
    values = {"format_version": 2, "scene": small_scene().to_dict(), "steps": [{"ask": "λ?"}]}
    path = written(tmp_path, values, encoding)
    assert is_lesson(path)
    assert (load_lesson(path).scene, load_lesson(path).steps[0].ask) == (small_scene(), "λ?")
    assert not is_lesson(written(tmp_path, {**values["scene"], "title": '"steps": 1'}, encoding))


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ({"setings": {}}, "unknown key 'setings'. Use name"),
        ({"name": "start"}, "same name. Rename"),
        ({"ask": 3}, "'ask' is not text"),
        ({"do": "x" * 2001}, "at most 2000"),
        ({"docks": "prior"}, "'docks' is not a list"),
        ({"scene": {"rt_60": 1}}, "unknown key 'rt_60'"),
        ({"scene": {"rt60": 99}}, "'rt60' is 99. Give"),
        ({"scene": {"source": [50, 0, 0]}}, "not inside the room"),
        ({"scene": {"room_size": "big"}}, "Give "),
        ({"settings": {"lambda0": "small"}}, "not a number"),
        ({"settings": {"method": "krr"}}, "Choose from"),
        ({"settings": {"method": "krr-s"}, "scene": {"stationary": "none"}}, "needs stationary"),
        ({"view": {"axes": ["x"]}}, "wrong kind"),
        ({"see": "{nmse}"}, "Choose from nmse_db"),
        ({"see": "{nmse_db"}, "brace is not paired"),
        ({"see": "{later.nmse_db}"}, "not measured yet"),
        ({"see": "{nowhere.nmse_db}"}, "no step called 'nowhere'"),
        ({"see": "{nmse_db:low}"}, "not a band"),
        ({"see": "{nmse_db:300-400}"}, "holds no frequency bin"),
        ({"see": "{arrival_miss_degrees}"}, "needs a learned method"),
        ({"claims": [{"says": "x"}]}, "no 'terms'"),
        ({"claims": [{"terms": ["start"], "at_most": "1"}]}, "not a number"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_step(tmp_path, step, cause):
    path = written(tmp_path, lesson_json(step, {"name": "later"}))
    with pytest.raises(InputError) as raised:
        load_lesson(path)
    assert str(raised.value).startswith(f"{path}: Step 2")
    assert cause in str(raised.value)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"format_version": 3}, "Update sfviewer"),
        ({"preset": "/a/file.json"}, "Choose from paper"),
        ({"scene": {}}, "Give one of them"),
        ({"steps": []}, "at least one step"),
        ({"steps": [{}] * 101}, "at most 100"),
        ({"recap": "{nmse}"}, "The recap: "),
    ],
)
def test_a_mistake_outside_the_steps_is_named(keys, cause):
    with pytest.raises(InputError, match=cause):
        read_lesson(lesson_json(**keys))


def test_the_window_refuses_wrong_names_and_commands_that_touch_files(qtbot, window, tmp_path):
    session = window.controller.session

    def refusal():
        (box,) = (each for each in window.findChildren(QMessageBox) if each.isVisible())
        box.accept()
        return box.text()

    for step, cause in (
        ({"actions": ["atuo"]}, "There is no command 'atuo'. Choose from auto"),
        ({"docks": ["priors"]}, "There is no panel or tab 'priors'. Choose from prior"),
        ({"tab": "prior"}, "There is no tab"),
        ({"point": "λ"}, "There is no control"),
    ):
        window.open_paths([path := written(tmp_path, lesson_json(step))])
        assert refusal().startswith(f"{path}: Step 2: {cause}")
    path.write_text('{"steps": [{"ask": "cut sho')
    action(window, "Open a lesson").trigger()
    choose_file(qtbot, window, path)
    assert "not valid JSON" in refusal()
    assert (window.controller.session, window.lessons.player.lesson) == (session, None)


def test_a_lesson_leaves_a_command_that_touches_files_to_the_learner(qtbot, window, tmp_path):
    window.open_paths([written(tmp_path, lesson_json({"actions": ["Quit"]}))])
    for _ in range(2):
        rest(qtbot, window)
        window.lessons.player.forward()
    rest(qtbot, window)
    assert (window.isVisible(), window.lessons.player.phase) == (True, "answered")
    assert "“Quit”, which a lesson never runs" in window.status.currentMessage()


def test_a_lesson_can_be_left_while_its_switches_are_on(qtbot, window, tmp_path):
    values = lesson_json({})
    values["steps"][0] |= {"actions": ["room-impulse", "predicted-error"], "docks": ["planner"]}
    window.open_paths([written(tmp_path, values)])
    rest(qtbot, window)
    assert window.lessons.player.phase == "answered"
    window.controller.set_view(frequency=50)
    window.lessons.player.phase = "answered"
    window.lessons.player.stop()
    assert not window.menus.commands["predicted-error"].isChecked()
