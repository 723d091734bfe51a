"""What counts as work that someone would be sorry to lose."""

from typing import Any

from .session import EDITED_SCENE, Session, Source


def is_own(source: Source) -> bool:
    """Whether it exists nowhere else, as a file, a preset or a lesson's scene does."""
    return bool(source.measurement and not source.path) or source.name == EDITED_SCENE


def continues(session: Session, saved: Session | None) -> bool:
    """Whether `session` is still the project `saved`: on its source, or on an edit of its scene."""
    if not (saved and saved.source and session.source):
        return False
    edited = saved.source.scene is not None and session.source.name == EDITED_SCENE
    return edited or session.source == saved.source


def has_work(session: Session, saved: Session | None) -> bool:
    """Whether `session` differs from its project, `saved`, in more than what is looked at.

    Without a project, sliders moved on a preset or on a file are not work.
    """
    if session.source is None:
        return False
    if saved is None or not continues(session, saved):
        return is_own(session.source) or bool(_made(session))
    changed = session.source != saved.source or session.settings != saved.settings
    return changed or _made(session) != _made(saved)


def _made(session: Session) -> dict[str, Any]:
    return {name: value for name, value in session.extras.items() if value}
