"""What counts as work that someone would be sorry to lose."""

from dataclasses import replace

from .session import EDITED_SCENE, MeasurementSource, Session


def is_own(source: MeasurementSource) -> bool:
    """Return whether only this session has the source, unlike a file, a preset or a lesson's."""
    return bool(source.measurement and not source.path) or source.name == EDITED_SCENE


class Lineage:
    """Tracks which sources come from one another, by editing a scene or by calibrating."""

    def __init__(self) -> None:
        self._roots: dict[MeasurementSource, MeasurementSource] = {}

    def note(self, before: MeasurementSource | None, after: MeasurementSource | None) -> None:
        """Record that `after` has taken the place of `before` in the session."""
        if not (before and after) or after.same_measurement(before):
            return
        before, after = _whole(before), _whole(after)
        if before.scene or after.recalibrates(before):
            root = self._roots.setdefault(before, before)
            if after.name == EDITED_SCENE or after.recalibrates(before):
                self._roots.setdefault(after, root)

    def related(self, one: MeasurementSource | None, other: MeasurementSource | None) -> bool:
        """Return whether two sources are the same, or come from the same one."""
        if one is None or other is None:
            return False
        one, other = _whole(one), _whole(other)
        return self._roots.get(one, one) == self._roots.get(other, other)


def _whole(source: MeasurementSource) -> MeasurementSource:
    """Return the source without its choice of loudspeaker."""
    return replace(source, loudspeaker=0)


def has_work(session: Session, saved: Session | None) -> bool:
    """Return whether `session` differs from its project, `saved`, in more than its view.

    Without a project, sliders moved on a preset or on a file are not work. Nor is a click, which
    places the first probe or moves one.
    """
    if session.source is None:
        return False
    if saved is None:
        if session.comparison.lasting.measurement or session.feeds:
            return True
        added = (
            session.settings.lobes,
            session.pins,
            session.probes[1:],
            session.plan,
            session.import_record,
        )
        named = *session.probe_names, *session.extras.values()
        named += session.report_heading.title, session.report_heading.notes
        return is_own(session.source) or any(added) or any(named)
    if session.comparison.lasting == saved.comparison.lasting:
        session = replace(session, comparison=saved.comparison)
    reordered = list(session.pins) != list(saved.pins)
    counted_anew = len(session.probes[1:]) != len(saved.probes[1:])
    looks = {name: getattr(saved.analysis, name) for name in ("map", "plot", "table", "limits")}
    unmoved = replace(session, view=saved.view, probes=saved.probes)
    return reordered or counted_anew or unmoved.with_analysis(**looks) != saved
