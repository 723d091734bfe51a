"""The lessons that come with sfviewer, from assets/lessons."""

from functools import cache
from importlib import resources
from typing import Any

from sfviewer.core.io.bounded_json import parse_json

from .lesson import Lesson
from .lesson_file import read_lesson

GROUPS = {
    "1": "&First steps",
    "2": "&Measuring with a moving microphone",
    "3": "The &sliders",
    "4": "Without a &truth",
}
"""The submenus, by the first digit of their files' names. Any other lesson stands above them."""


@cache
def lesson_files() -> dict[str, dict[str, Any]]:
    """Return the JSON of each lesson by the name of its file, in that order."""
    files = (resources.files("sfviewer.assets") / "lessons").iterdir()
    return {
        file.name.removesuffix(".json"): parse_json(file.read_bytes())
        for file in sorted(files, key=lambda file: file.name)
        if file.name.endswith(".json")
    }


@cache
def bundled_lesson(name: str) -> Lesson:
    """Return one of `lesson_files` as a lesson. Checking them all would delay the launch."""
    return read_lesson(lesson_files()[name])
