"""A lesson that is being built from moments of the window, and the JSON of its file."""

from dataclasses import asdict, dataclass, field
from typing import Any

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.settings import Settings
from sfviewer.model.import_record import as_json
from sfviewer.model.session import Session
from sfviewer.ui.shell.window import Window

from .changes import changed_values, scene_changes
from .lesson import SLICES_TAB
from .lesson_file import FORMAT_VERSION, MOST_STEPS
from .vocabulary import harmless_commands, menu_title

_USUAL_DOCKS = "lesson", "lesson-draft", "estimator", "measurement", "error", "room", "path"
"""A step does not record these. They are there anyway, and its end would close them."""
_ROOM_SWITCHES = "region-close-up", "room-in-3-d", "room-impulse"
"""These open the Room tab, so a step records them only there. The theme is the learner's own."""


@dataclass
class DraftStep:
    """The window as it is after a step, with its open `docks` and its `switches` that are on.

    `words` has the step's "ask", "do" and "see".
    """

    session: Session
    tab: str
    docks: list[str]
    switches: list[str]
    words: dict[str, str] = field(default_factory=dict)


@dataclass
class Draft:
    """The `steps` so far, and the lesson's "title" and "recap" in `words`.

    Each step keeps a whole moment, so removing one leaves the later ones as they were captured.
    """

    words: dict[str, str] = field(default_factory=dict)
    steps: list[DraftStep] = field(default_factory=list)

    def capture(self, window: Window) -> None:
        """Add the window as it is now as the last step."""
        if window.controller.session.scene is None:
            raise InputError("A lesson needs a simulated scene. Open one of the Examples.")
        if len(self.steps) == MOST_STEPS:
            raise InputError(f"A lesson has at most {MOST_STEPS} steps. Begin another.")
        docks = [
            n for n, dock in window.docks.items() if dock.isVisible() and n not in _USUAL_DOCKS
        ]
        tab = window.stages.name or SLICES_TAB
        of_tab = _ROOM_SWITCHES if tab == "room" else ()
        switches = [
            name
            for name, action in harmless_commands(window).items()
            if action.isChecked() and (name in of_tab or menu_title(action) == "Estimate")
        ]
        self.steps.append(DraftStep(window.controller.session, tab, docks, switches))

    def changes(self, index: int) -> dict[str, Any]:
        """Return the keys of a lesson's step that lead to this one from the one before."""
        step, before = self.steps[index], self.steps[max(index - 1, 0)]
        now, then = step.session, before.session
        assert now.scene
        assert then.scene
        changes = {
            "scene": scene_changes(then.scene, now.scene),
            "settings": changed_values(
                _stored(then.settings if index else Settings()), _stored(now.settings)
            ),
            "view": changed_values(asdict(then.view) if index else {}, asdict(now.view)),
            "tab": "" if index else step.tab,
            "open_tab": step.tab if step.tab != before.tab else "",
            "docks": [name for name in step.docks if not index or name not in before.docks],
            "actions": [name for name in step.switches if not index or name not in before.switches],
        }
        return {key: value for key, value in changes.items() if value}

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON of the lesson's file. It needs at least one step."""
        scene = self.steps[0].session.scene
        assert scene
        steps = [
            {"name": f"step{index + 1}", **step.words, **self.changes(index)}
            for index, step in enumerate(self.steps)
        ]
        lesson = {"format_version": FORMAT_VERSION, **self.words, "steps": steps}
        return as_json(lesson | {"scene": scene.to_dict()})


def _stored(settings: Settings) -> dict[str, Any]:
    """Return every setting, so that a step can also take lobes or parameters away."""
    return {"lobes": [], "weighting": None, "parameters": {}} | settings.to_dict()
