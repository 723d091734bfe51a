"""What a lesson is made of. docs/teaching.md describes its file, which `lesson_file.py` reads."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from sfviewer.core.base.progress import Progress, silent
from sfviewer.core.data.metrics import Band
from sfviewer.core.simulation.scene import Scene
from sfviewer.model.loaded import Result
from sfviewer.model.session import MeasurementSource, Session, View

from .changes import changed_scene
from .measures import MEASURES, Screen

SLICES_TAB = "slices"
"""What lessons call the first tab, whose stage has the empty name."""


def stage_name(tab: str) -> str:
    """Return the window's name for the tab that a lesson names."""
    return "" if tab == SLICES_TAB else tab


@dataclass(frozen=True)
class Reading:
    """One of `MEASURES` after the step with this index, over `band` or else the usual band."""

    step: int
    measure: str = "nmse_db"
    band: Band | None = None


Figures = Mapping[Reading, float]
Words = tuple[str | Reading, ...]
"""Text with gaps for measured figures."""


def measure(
    result: Result, view: View, readings: Iterable[Reading], progress: Progress = silent
) -> dict[Reading, float]:
    """Take the readings of one step. Some are slow, so call it in a worker."""
    return {
        reading: MEASURES[reading.measure].take(
            Screen(result, view, reading.band or result.loaded.band, progress)
        )
        for reading in readings
    }


def filled(words: Words, figures: Figures) -> str:
    """Return the text with each figure in its place, or an ellipsis if it is not known yet."""

    def text(reading: Reading) -> str:
        return MEASURES[reading.measure].text(figures[reading]) if reading in figures else "…"

    return "".join(part if isinstance(part, str) else text(part) for part in words)


@dataclass(frozen=True)
class Claim:
    """The sum of `terms`, each a sign and a reading, lies within limits. It `says` so in words."""

    says: str
    terms: tuple[tuple[int, Reading], ...]
    at_least: float = -math.inf
    at_most: float = math.inf

    def measured(self, figures: Figures) -> bool:
        """Return whether all terms are known. Some may be about a later step."""
        return all(reading in figures for _, reading in self.terms)

    def value(self, figures: Figures) -> float:
        """Return the sum of the terms."""
        return sum(sign * figures[reading] for sign, reading in self.terms)

    def holds(self, figures: Figures) -> bool:
        """Return whether the sum lies within the limits."""
        return self.at_least <= self.value(figures) <= self.at_most


@dataclass(frozen=True)
class LessonStep:
    """One step: the question to `ask`, what the learner is to `do`, and what there is to `see`.

    Doing it makes the changes in `scene`, `settings` and `view`, opens the tab `open_tab`, and runs
    the commands in `actions`. The `tab` and the `docks` are shown as the step begins. `point` names
    the control to ring when nothing is left to do.
    """

    name: str = ""
    ask: str = ""
    do: str = ""
    see: Words = ()
    scene: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    view: dict[str, Any] = field(default_factory=dict)
    open_tab: str = ""
    actions: tuple[str, ...] = ()
    tab: str = ""
    docks: tuple[str, ...] = ()
    point: str = ""
    claims: tuple[Claim, ...] = ()

    @property
    def readings(self) -> set[Reading]:
        """All that the step quotes or makes a claim about."""
        claimed = {reading for claim in self.claims for _, reading in claim.terms}
        return claimed | {part for part in self.see if isinstance(part, Reading)}

    def applied(self, session: Session) -> Session:
        """Return `session` with the step's changes."""
        source = session.source
        if self.scene and source and source.scene:
            scene = changed_scene(source.scene, self.scene)
            session = replace(session, source=MeasurementSource(source.name, scene))
        return session.with_settings(**self.settings).with_view(**self.view)


@dataclass(frozen=True)
class Lesson:
    """A lesson on one scene. The changes of its first step are made as it opens."""

    title: str
    summary: str
    scene: Scene
    steps: tuple[LessonStep, ...]
    recap: Words = ()

    @cached_property
    def pages(self) -> tuple[LessonStep, ...]:
        """The steps, followed by the recap as a step with nothing to do."""
        return *self.steps, LessonStep(ask="To sum up", see=self.recap or (self.summary,))

    def readings_after(self, step: int) -> frozenset[Reading]:
        """Return what has to be measured after a step, for its own words or for those of others."""
        return frozenset(r for page in self.pages for r in page.readings if r.step == step)

    def opening(self) -> Session:
        """Return the session with which the lesson begins."""
        view = View(offset=self.scene.region.centre[2], frequency=0.3 * self.scene.fs)
        return self.steps[0].applied(Session(MeasurementSource(self.title, self.scene), view=view))
