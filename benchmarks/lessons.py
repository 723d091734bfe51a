"""Whether the lessons' claims outlast other seeds, sources and rooms.

Prints each claim's value in the lesson's own scene and then in each variant, with ! where it fails.
Steps' actions are not run, so lessons that rest on one are left to the tests. A claim about a
distance or a mode holds only in its own room, so those lessons get other seeds alone.
"""

from dataclasses import replace

from sfviewer.core.data.geometry import Box
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.ui.lessons.bundled import bundled_lesson, lesson_files
from sfviewer.ui.lessons.lesson import Figures, Lesson, measure

DECIDING = {"auto", "use-plan"}
OF_ONE_ROOM = {"direct_ms", "peak_hz"}
VARIANTS = (
    {},
    {"seed": 1, "source": (1.6, -0.7, 0.3)},
    {"seed": 2, "source": (2.6, 0.6, -0.4)},
    {"seed": 3, "source": (1.8, 0.3, 0.2), "room": Box((-2.6, -1.7, -1.2), (3.9, 3.1, 1.5))},
)


def figures(lesson: Lesson, variant: dict) -> Figures:
    seed = variant.get("seed", 0)
    if any(each.measure in OF_ONE_ROOM for step in lesson.steps for each in step.readings):
        variant = {"seed": seed}
    lesson = replace(lesson, scene=replace(lesson.scene, **variant))
    session, found = lesson.opening().with_settings(seed=seed), {}
    for index, step in enumerate(lesson.steps):
        session = step.applied(session)
        assert session.source
        loaded = LoadedMeasurement.load(session.source)
        result, view = loaded.solve(session.settings), loaded.clamped(session.view)
        found |= measure(result, view, lesson.readings_after(index))
    return found


def main() -> None:
    for lesson in map(bundled_lesson, lesson_files()):
        if any(DECIDING & set(step.actions) for step in lesson.steps):
            continue
        print(lesson.title)
        runs = [figures(lesson, variant) for variant in VARIANTS]
        for claim in (claim for step in lesson.steps for claim in step.claims):
            values = (f"{claim.value(run):6.1f}{' ' if claim.holds(run) else '!'}" for run in runs)
            print(*values, claim.says, flush=True)


if __name__ == "__main__":
    main()
