"""Undo and redo, over whole sessions."""

from dataclasses import dataclass, fields

from .session import SYMBOLS, Session

MOST_STEPS = 200


@dataclass(frozen=True)
class UndoStep:
    """The session to return to, and a name for what that changes."""

    session: Session
    name: str


def name_of_change(before: Session, after: Session) -> str:
    """Return the word that follows "Undo" in the menu, such as "scene" or "β"."""
    if before.source != after.source:
        if after.source and after.source.same_measurement(before.source):
            return "loudspeaker"
        if after.source and after.source.recalibrates(before.source):
            return "calibration"
        return "scene" if after.scene else "measurement"
    changed = [
        SYMBOLS.get(field.name, field.name)
        for field in fields(before.settings)
        if getattr(before.settings, field.name) != getattr(after.settings, field.name)
    ]
    if changed:
        return changed[0] if len(changed) == 1 else "settings"
    if before.comparison != after.comparison:
        return "comparison"
    if before.feeds != after.feeds:
        return "sum"
    if before.report_heading != after.report_heading:
        return "title and notes"
    if before.analysis != after.analysis:
        return "analysis"
    return "slice" if before.view != after.view else "change"


class History:
    """The steps that can be undone (`past`) and redone (`future`), with the nearest one last."""

    def __init__(self) -> None:
        self.past: list[UndoStep] = []
        self.future: list[UndoStep] = []
        self._latest: Session | None = None
        self._joined = False

    def record(self, before: Session, after: Session, continues: bool = False) -> None:
        """Record an edit. One that `continues` a gesture, such as a drag, joins the last step."""
        if before.source is None:  # there is nothing to return to
            return
        if self.past and after is self._latest:
            # An edit that sets off another is reported after it, with the same outcome.
            start = self.past.pop().session
            before = start if self._joined else before
        else:
            self._joined = continues and bool(self.past)
            before = self.past.pop().session if self._joined else before
        self.past.append(UndoStep(before, name_of_change(before, after)))
        del self.past[:-MOST_STEPS]
        self.future.clear()
        self._latest = after

    def clear(self) -> None:
        """Forget all steps."""
        self.past.clear()
        self.future.clear()
        self._latest = None

    def undo(self, current: Session) -> Session:
        """Return the session before the last step, or `current` if there is no step to undo."""
        return self._move(self.past, self.future, current)

    def redo(self, current: Session) -> Session:
        """Return the session that was last undone, or `current` if there is none."""
        return self._move(self.future, self.past, current)

    def _move(self, source: list[UndoStep], target: list[UndoStep], current: Session) -> Session:
        self._latest = None
        while source:
            step = source.pop()
            if step.session != current:  # else it was refused, or dragged back to its start
                target.append(UndoStep(current, step.name))
                return step.session
        return current
