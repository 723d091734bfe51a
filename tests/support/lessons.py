"""Writing and playing small lessons in tests."""

from sfviewer.ui.lessons.lesson_file import read_lesson

from .window import WAIT_MS

SMALL = {"fs": 400, "length": 64, "samples": 512, "rt60": 0.1, "reference_spacing": 0.25}


def lesson_json(*later, **keys):
    """A lesson that opens on a small scene, in a step called "start", and has `later` steps."""
    start = {"name": "start", "do": "Look.", "scene": SMALL}
    return {
        "format_version": 2,
        "title": "Tiny",
        "preset": "paper",
        "steps": [start, *later],
        **keys,
    }


def rest(qtbot, window):
    """Wait until the player has judged what is on screen, and the ring has followed."""
    lessons = window.lessons

    def at_rest():
        timers = lessons.player._timer, lessons._soon
        waiting = lessons.player.phase == "measuring" and not lessons.player.problem
        return not (window.controller.working or waiting or any(t.isActive() for t in timers))

    qtbot.waitUntil(at_rest, timeout=WAIT_MS)
    lessons.pointer.follow()


def begin(qtbot, window, *steps, **keys):
    """Start `lesson_json`, and go to the first of `steps`. Returns the strip."""
    window.lessons.start(read_lesson(lesson_json(*steps, **keys)))
    rest(qtbot, window)
    window.lessons.forward()
    rest(qtbot, window)
    return window.docks["lesson"].content()
