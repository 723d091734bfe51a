"""What counts as work that someone would be sorry to lose."""

from typing import Any

from sfviewer.core.simulation.presets import preset, preset_names

from .session import Session, Source

DISPLAY_EXTRAS: tuple[str, ...] = ()
"""Extras that, like the slice, only say what is looked at. They are never asked about."""


def preset_of(source: Source) -> str | None:
    """The name of the preset that makes `source`, if one does."""
    if source.scene is None or source.measurement is not None:
        return None
    return next((name for name in preset_names() if preset(name) == source.scene), None)


def has_work(session: Session, saved: Session | None) -> bool:
    """Whether `session` differs from its project, `saved`, in more than what is looked at.

    Without a project, sliders moved on a preset or on a file are not work.
    """
    source = session.source
    if source is None:
        return False
    if saved is not None:
        return (source, session.settings, _made(session)) != (
            saved.source,
            saved.settings,
            _made(saved),
        )
    on_disk = source.path and source.measurement is None and source.scene is None
    return bool(_made(session)) or not (on_disk or preset_of(source))


def _made(session: Session) -> dict[str, Any]:
    extras = session.extras.items()
    return {name: value for name, value in extras if value and name not in DISPLAY_EXTRAS}
