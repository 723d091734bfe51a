"""Stationary RIRs in the import dialog: their preview, and the import itself."""

from dataclasses import asdict, dataclass, field, replace
from itertools import chain, islice
from typing import Any

import numpy as np

from sfviewer.core.base.arrays import Real, Vector
from sfviewer.core.base.errors import InputError, naming_file
from sfviewer.core.base.progress import Progress, portion
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.data.settings import Settings
from sfviewer.core.dsp.resample import whole_period
from sfviewer.core.estimators.cost import cost_of_sizes
from sfviewer.core.importing.health.cutting import lead_in_seconds
from sfviewer.core.importing.health.findings import BandSnr, Finding
from sfviewer.core.importing.health.stationary import Kept, check_sound, kept_snrs, shortest_flight
from sfviewer.core.importing.rirs import RirPreparation, import_rirs, with_placement
from sfviewer.core.io.measurement_file import load
from sfviewer.core.io.rirs import RirChoices, Survey, survey
from sfviewer.core.io.tracks.placing import PLAUSIBLE_EXTENT
from sfviewer.model.numbers import format_quantity, format_rounded
from sfviewer.ui.shell.wording import for_the_window

from ..cost_note import CostNote, cost_note
from ..files import ImportKind
from ..outcome import Imported

LINE, ARRAY = "line", "array:"
_USUAL_TOP, _USUAL_SECONDS = 1000.0, 1.0
_MOST_FORECAST_VALUES = 20_000_000  # a larger set is only said to be very large
_PREVIEWED = 16  # the RIRs from which the lead-in and the cut are previewed
_CARRIED = (
    *("variable", "time_axis", "microphone_axis", "fs", "placing", "spacing", "along", "unit"),
    *("max_frequency", "min_frequency", "seconds", "use", "use_every", "temperature"),
)


@dataclass(frozen=True)
class RirAnswers:
    """The user's choices for a file of RIRs. None leaves a choice to the file.

    The first six are as in `RirChoices`. `placing` is LINE, or ARRAY followed by a variable's
    name. `use` is "all", "split" or "reference". A `delay` of None is found from the direct sound.
    """

    variable: str | None = None
    time_axis: int | None = None
    microphone_axis: int | None = None
    source: int | None = None
    receiver: int | None = None
    fs: float | None = None
    placing: str | None = None
    spacing: float | None = None
    along: int = 0
    unit: str | None = None
    max_frequency: float | None = None
    seconds: float | None = None
    delay: float | None = 0.0
    use: str = "all"
    use_every: int = 2
    source_position: Vector | None = None
    temperature: float | None = None
    min_frequency: float | None = None


@dataclass(frozen=True, eq=False)
class RirLook:
    """What the page shows of a file of RIRs, for one set of `answers`.

    `rirs` are the first few RIRs, `lead_in` the seconds before their sound, and `faults` what is
    wrong with the part of them that is kept. `questions` are keyed by the fields of `RirAnswers`.
    A `problem` blocks the import. `snr` is that of the first RIRs.
    """

    answers: RirAnswers
    found: Survey | None = None
    rirs: Real | None = None
    lead_in: float = 0.0
    faults: tuple[Finding, ...] = ()
    questions: dict[str, str] = field(default_factory=dict)
    cost: CostNote = ("", False)
    states_positions: bool = False
    recalled: bool = False
    problem: str = ""
    snr: tuple[BandSnr, ...] = ()

    @property
    def delay(self) -> float:
        """The seconds that will be removed. If they are left to the import, this is an estimate."""
        return self.lead_in if self.answers.delay is None else self.answers.delay

    @property
    def preparation(self) -> RirPreparation | None:
        """The answers with defaults filled in, or None until the rate and length are known."""
        found, answers = self.found, self.answers
        if not (found and found.fs and found.length):
            return None
        rest = max(found.length / found.fs - max(self.delay, 0), 1e-3)
        # A lead-in that stays must not use up the usual length.
        usual = _USUAL_SECONDS + max(round(self.lead_in - self.delay, 1), 0)
        return RirPreparation(
            answers.max_frequency or min(_USUAL_TOP, found.fs / 2),
            answers.seconds or min(usual, rest),
            answers.delay,
            answers.use_every if answers.use == "split" else 1,
            answers.min_frequency,
        )


class RirDraft:
    """Previews and imports one file of RIRs. Use it from one thread at a time."""

    def __init__(self, plan: ImportKind) -> None:
        self.plan = plan
        self._file, self._table = plan.files["rirs"], plan.path("positions")
        self._first: tuple[tuple[Any, ...], Real | None] = (), None
        self._loaded: Measurement | None = None
        self._told = ""

    def look(
        self,
        answers: RirAnswers,
        remembered: Any,
        progress: Progress,
        target: Measurement | None = None,
    ) -> RirLook:
        """Preview the file. `remembered` answers replace `answers` if the layout is the same.

        `target` is the open measurement, whose length and band a reference is cut to.
        """
        look = RirLook(answers)
        try:
            progress(0, "Reading")
            if remembered and (recalled := self._recall(remembered)):
                look = RirLook(answers := recalled, recalled=True)
            # The sound is shown even if the positions then turn out to be unusable.
            found = self._survey(RirChoices(**_layout(answers)))
            look = replace(
                look, found=found, states_positions=bool(self._table) or found.positions is not None
            )
            look = replace(look, rirs=(rirs := self._first_rirs(look)))
            if rirs is not None and found.fs:
                look = replace(look, lead_in=lead_in_seconds(np.mean(rirs**2, axis=0), found.fs))
            found = self._survey(self._choices(look))
            look = replace(look, found=found, questions=self._questions(found, answers, target))
            look = _checked(look, target)
            return replace(look, cost=_cost(look, portion(progress, 0.5, 1)))
        except InputError as error:
            return replace(look, problem=for_the_window(error))

    def imported(
        self, look: RirLook, target: tuple[str, Measurement] | None, progress: Progress
    ) -> Imported:
        """Import the RIRs. `target` is the open measurement and its name, to take a reference."""
        answers, preparation, path = look.answers, look.preparation, self._file.path
        assert preparation is not None
        assert look.found is not None
        name, replaced = target if answers.use == "reference" and target else (path.name, None)
        made = import_rirs(path, self._choices(look), preparation, progress, self._loaded, replaced)
        if replaced is None:
            top, seconds = preparation.max_frequency, preparation.seconds
            answers = replace(answers, max_frequency=top, seconds=seconds)
        names = {role: file.path.name for role, file in self.plan.files.items()}
        notes = (
            (f"{format_quantity(made.delay, 's', 4)} of delay is removed.",) if made.delay else ()
        )
        warnings = tuple(map(for_the_window, look.found.warnings))
        self._told = self._layout_told()
        health = made.health.worded(for_the_window)
        return Imported(
            name,
            made.measurement,
            names,
            asdict(answers),
            notes + made.notes,
            warnings,
            health,
            replaces=replaced,
        )

    def to_remember(self, answers: RirAnswers) -> dict[str, Any]:
        """Return the answers to store for the next file. Call it after `imported`."""
        kept = {name: getattr(answers, name) for name in _CARRIED}
        return {**kept, "use": answers.use.replace("reference", "all"), "layout": self._told}

    def _layout_told(self) -> str:
        """Describe the file's layout. Earlier answers apply only to a file with the same one."""
        try:
            found = self._survey(RirChoices())
        except InputError:
            return ""
        shapes = {name: one.shape for name, one in found.variables.items()}
        placed = found.positions is not None, self._table is not None
        return repr((found.format, found.count, found.length, found.fs, placed, shapes))

    def _recall(self, stored: Any) -> RirAnswers | None:
        try:
            stored = {"min_frequency": None, **stored}  # earlier releases did not store it
            answers = RirAnswers(**{name: stored[name] for name in _CARRIED})
            if stored["layout"] != (self._layout_told() or None) or answers == RirAnswers():
                return None
            look = RirLook(answers, self._survey(RirChoices(**_layout(answers))))
            self._survey(self._choices(look))
            return answers if look.preparation and answers.use in ("all", "split") else None
        except (InputError, KeyError, TypeError, ValueError, IndexError, AttributeError):
            return None

    def _survey(self, choices: RirChoices) -> Survey:
        if self._file.kind != "measurement":
            return survey(self._file.path, choices)
        held = self._loaded = self._loaded or load(self._file.path)
        if held.stationary is None:
            raise InputError("It is a measurement already. Use File > Open.", self._file.path)
        applying = RirChoices(
            source=choices.source, source_position=choices.source_position, c=choices.c
        )
        return survey(self._file.path, applying, held)

    def _choices(self, look: RirLook) -> RirChoices:
        answers, placing = look.answers, look.answers.placing or ""
        choices = RirChoices(
            **_layout(answers), unit=answers.unit or "m", source_position=answers.source_position
        )
        array = placing.removeprefix(ARRAY) if placing.startswith(ARRAY) else None
        step = None
        if placing == LINE and answers.spacing:
            step = tuple(answers.spacing * np.eye(3)[answers.along])
        count = look.found.count if look.found else None
        return with_placement(choices, count, array, step, self._table, answers.temperature)

    def _questions(
        self, found: Survey, answers: RirAnswers, target: Measurement | None
    ) -> dict[str, str]:
        questions = {
            k.replace("positions", "placing"): for_the_window(text)
            for k, text in found.questions.items()
        }
        if answers.use == "reference" and target and target.loudspeakers == 1 < found.loudspeakers:
            questions["source"] = "Which of them is the open measurement's?"
        if answers.placing == LINE and not answers.spacing:
            questions.pop("placing", None)
            questions["spacing"] = "How far is it from one microphone to the next?"
        elif found.positions is not None and answers.placing != LINE and answers.unit is None:
            size = float(np.linalg.norm(np.ptp(found.positions, axis=0)))
            if size > PLAUSIBLE_EXTENT[1] and found.format != "measurement":
                questions["unit"] = (
                    f"The positions are {format_rounded(size)} across. Which is their unit?"
                )
        return questions

    def _first_rirs(self, look: RirLook) -> Real | None:
        assert look.found is not None
        key = tuple(_layout(replace(look.answers, fs=None)).values())
        if self._first[0] != key:
            with naming_file(self._file.path):
                # Of several loudspeakers, the first is shown.
                blocks = (each[0] if each.ndim == 3 else each for each in look.found.blocks())
                rows = list(islice(chain.from_iterable(blocks), _PREVIEWED))
            self._first = (
                key,
                np.nan_to_num(np.array(rows, float), posinf=0, neginf=0) if rows else None,
            )
        return self._first[1]


def _layout(answers: RirAnswers) -> dict[str, Any]:
    names = ("variable", "time_axis", "microphone_axis", "source", "receiver", "fs")
    return {name: getattr(answers, name) for name in names}


def _checked(look: RirLook, target: Measurement | None) -> RirLook:
    """Return the look with the faults and the SNR of its first RIRs, if those are known yet."""
    found, preparation = look.found, look.preparation
    if look.rirs is None or not (look.rirs.any() and found and found.fs and preparation):
        return look
    if look.questions.keys() & _layout(look.answers).keys():  # these may not be the RIRs yet
        return look
    assert preparation.max_frequency
    assert preparation.seconds
    lowest = found.min_frequency if preparation.min_frequency is None else preparation.min_frequency
    kept = Kept(look.delay, preparation.seconds, lowest, preparation.max_frequency)
    if target and look.answers.use == "reference":
        kept = Kept.of(target, look.delay)
    flight = shortest_flight(found.positions, found.source_position, found.c)
    findings = check_sound(look.rirs, found.fs, kept, flight)
    faults = tuple(one for one in findings if one.grave)
    return replace(look, faults=faults, snr=kept_snrs(look.rirs, found.fs, kept, findings))


def _cost(look: RirLook, progress: Progress) -> CostNote:
    found, preparation = look.found, look.preparation
    if look.questions or look.answers.use == "reference" or not (found and preparation):
        return "", False
    assert found.positions is not None
    assert preparation.max_frequency
    assert preparation.seconds
    used, fs = found.positions[:: preparation.use_every], 2 * preparation.max_frequency
    if found.fs and fs > found.fs:
        raise InputError(f"The RIRs hold nothing above {found.fs / 2:g} Hz. Lower “Top frequency”.")
    length = whole_period(preparation.max_frequency, preparation.seconds)
    cost = None
    if len(used) * length <= _MOST_FORECAST_VALUES:
        cost = cost_of_sizes(used, fs, length, Settings("krr-s"), progress=progress)
    solve, large = cost_note(cost)
    held_out = len(found.positions) - len(used)
    each = f" for each of {found.loudspeakers} loudspeakers" if found.loudspeakers > 1 else ""
    sizes = f"{len(used)} RIRs of {length} samples at {fs:g} Hz{each}"
    return f"{sizes}; {held_out} held out. {solve}", large
