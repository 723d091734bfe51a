"""The report's last sections, which say how far it can be trusted: accuracy and health."""

import math
from collections.abc import Sequence

from sfviewer.core.analysis.maps import TRUSTED_DB
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portion, portions
from sfviewer.core.data.metrics import Band, Score
from sfviewer.core.importing.health.health import check_health
from sfviewer.core.quality.uncertainty import Uncertainty
from sfviewer.model.import_record import ImportRecord
from sfviewer.model.numbers import format_band, format_number
from sfviewer.model.pins import method_title, setting_texts

from .. import charts
from ..analysis.inputs import AnalysisInput
from ..charts import FigureInput
from ..figure import Figure
from ..health import snr_panel
from .markup import ReportSection, bullets, pictures, table, tag

_METHOD = (
    "The sound at every place is computed from the microphones' signals and positions, by a model "
    "that obeys the physics of sound waves. It is most accurate near where they were, and at low "
    "frequencies."
)
_MEANING = (
    "NMSE is the power of the error relative to that of the sound, so lower is better: −10 dB is a "
    "tenth, and −20 dB a hundredth. The predicted NMSE is what to expect over the region, judged "
    "from the measurement alone. The held-out error is on data left out of the fit, where the "
    "microphones were, noise included."
)


def accuracy_section(
    given: AnalysisInput, progress: Progress, compared: FigureInput | None = None
) -> ReportSection:
    """Return the errors of the report's estimate, after those of any `compared` results."""
    loaded, own = given.loaded, given.result
    results = list(compared.results) if compared else []
    if own.settings not in [each.settings for each in results]:
        results.append(own)
    listed = FigureInput(results, given.view)
    predicted = charts.predictions(listed, portion(progress, 0, 0.2))
    held_out = _held_out(listed, portion(progress, 0.2, 0.8))
    true = [result.score for result in results if result.score]
    expected = [each.score for each in predicted]
    errors: dict[str, Sequence[Score | InputError]] = {"NMSE": true} if true else {}
    errors |= {"Predicted NMSE": expected, "Held-out error": held_out}
    index = [each.settings for each in results].index(own.settings)
    rows = [
        [
            method_title(result.settings)
            + (" (this report)" if len(results) > 1 and i == index else ""),
            ", ".join(setting_texts(result.estimate.settings).values())
            + ("" if result.estimate.converged else ", not converged"),
            *(_decibels(scores[i], loaded.band) for scores in errors.values()),
        ]
        for i, result in enumerate(results)
    ]
    warnings = [warning for result in results for warning in result.estimate.warnings]
    warnings += [warning for each in predicted for warning in each.warnings]
    warnings += [str(each) for each in held_out if isinstance(each, InputError)]
    meaning = f"Errors are over {format_band(*loaded.band)}. {_MEANING}"
    if true:
        meaning += " The plain NMSE is against the reference RIRs, which the fit did not see."
    finding = _trust(predicted[index], loaded.sounding_band)
    if not loaded.source.scene:
        finding += " That error is the difference to expect from a new measurement there."
    if not own.estimate.converged:
        finding += " The computation did not converge, so all figures are rough."
    curves = "The error at each frequency, " + (
        "against the reference RIRs." if true else "as predicted."
    )
    parts = [
        tag("p", f"{_METHOD} {finding}"),
        table(["Method", "Settings", *errors], rows),
        tag("p", meaning, "muted"),
        bullets(dict.fromkeys(warnings), "muted"),
        pictures([charts.score_figure(listed, true or expected, not true)], curves),
    ]
    progress(0.9, "Drawing")
    if compared or loaded.truth:
        slices = charts.slices(compared or listed)
        parts.append(
            pictures([slices], "The sound at one frequency, on a plane through the region.")
        )
    layout = "Where the microphones were, with whatever is known of the loudspeakers and the room."
    parts += [pictures([charts.room(listed)], layout), tag("p", " · ".join(loaded.facts), "muted")]
    return ReportSection(parts, [finding])


def _trust(expected: Uncertainty, sounding: Band) -> str:
    """Return the sentences that say in which part of the band with sound the estimate is good."""
    good = expected.good_band(TRUSTED_DB, 0.8) or (0, 0)
    low, high = max(good[0], sounding[0]), min(good[1], sounding[1])
    if low >= high:
        return "At no frequency is the predicted error small in most of the region."
    rest = "" if (low, high) == sounding else " At other frequencies the results are rougher."
    return (
        f"Over {format_band(low, high)}, the predicted error is under a tenth of the sound's power "
        f"in 80% of the region, apart from narrow dips.{rest}"
    )


def _held_out(listed: FigureInput, progress: Progress) -> list[Score | InputError]:
    """Return each result's held-out error, or the refusal that says why it has none."""
    found: list[Score | InputError] = []
    for result, watch in portions(progress, listed.results):
        try:
            found.append(listed.loaded.predictor.held_out(result.estimate, watch))
        except InputError as error:
            found.append(error)
    return found


def _decibels(score: Score | InputError, band: Band) -> str:
    if isinstance(score, InputError):
        return "none"
    level = score.nmse_db(band)
    return "none: the band is silent" if math.isnan(level) else f"{format_number(level, '.1f')} dB"


def health_section(given: AnalysisInput, progress: Progress) -> ReportSection:
    """Return the verdict, the faults, the SNR in octaves, and the names of the other checks."""
    loaded = given.loaded
    record = (not loaded.source.scene and given.session.import_record) or ImportRecord()
    health = record.applied_to(check_health(loaded.measurement, progress))
    parts = [f"<p><b>{tag('span', health.verdict, health.status)}</b></p>"]
    parts += [
        f"<p>{tag('b', one.title, one.status)}: {tag('span', one.message)}</p>"
        for one in health.faults
    ]
    if panel := snr_panel(health):
        caption = "How far the test signal stood above the background noise in each octave."
        parts.append(pictures([Figure((panel,))], caption))
    for status, words in (("good", "Checks passed"), ("unchecked", "Could not be checked")):
        if names := [one.title for one in health.findings if one.status == status]:
            parts.append(tag("p", f"{words}: {' · '.join(names)}.", "muted"))
    remedies = [f"{one.title}: {one.remedy}" for one in health.faults if one.remedy]
    notes = dict.fromkeys([*remedies, *record.warnings, *loaded.warnings, *record.notes])
    if notes:
        parts.append(f"<details>{tag('summary', 'For the operator')}{bullets(notes)}</details>")
    doubts = [one.message for one in health.faults if one.status == "bad" or one.microphones]
    caution = " ".join(["A fault puts all of these results in doubt.", *doubts]) if doubts else ""
    return ReportSection(parts, [f"Health of the measurement: {health.verdict}"], caution)
