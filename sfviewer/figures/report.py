"""A report on one self-contained HTML page: health, import, settings, slices and error."""

import base64
import math
from collections.abc import Iterable, Sequence
from datetime import date
from html import escape
from importlib.metadata import version

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portion, portions, silent
from sfviewer.core.data.metrics import Score
from sfviewer.core.importing.health.findings import Health
from sfviewer.core.importing.health.health import check_health
from sfviewer.core.io.atomic import replacing
from sfviewer.core.io.reading import FilePath
from sfviewer.model.import_record import ImportRecord
from sfviewer.model.numbers import format_band, format_number
from sfviewer.model.pins import method_title, setting_texts

from . import charts
from .charts import FigureInput
from .drawing import TWO_COLUMNS, rendered, stamp
from .figure import Figure

_DPI = 200
_STATUS = {"good": "✓ Good", "warning": "! Warning", "bad": "✗ Bad", "unchecked": "– Unchecked"}
_MEANING = (
    "The predicted NMSE is what to expect over the region, judged from the measurement alone. "
    "The held-out error is on data left out of the fit, where the microphones were, noise included."
)
_STYLE = """
body { font: 14px/1.4 system-ui, sans-serif; color: #1c2026; background: white;
  max-width: 880px; margin: 24px auto; padding: 0 16px; overflow-wrap: anywhere; }
h1 { font-size: 1.6em; margin: 0; }
h2 { font-size: 1.1em; margin: 1.1em 0 .3em; border-bottom: 1px solid #c9cdd4; }
p, ul { margin: .3em 0; }
table { border-collapse: collapse; }
th, td { text-align: left; vertical-align: top; padding: 1px 16px 1px 0; }
th, td span { white-space: nowrap; }
img { display: block; max-width: 100%; margin: 4px auto; }
.muted, .unchecked { color: #5b6370; }
.good { color: #00694f; } .warning { color: #a34d00; } .bad { color: #b3261e; }
@page { margin: 12mm; }
@media print { body { font-size: 8pt; line-height: 1.2; margin: 0; max-width: none; }
  img { zoom: .55; } }
"""


def save_report(path: FilePath, figure_input: FigureInput, progress: Progress = silent) -> None:
    """Write the report. It checks the take's health and predicts the errors, so it can be slow."""
    loaded = figure_input.loaded
    record = (not loaded.source.scene and figure_input.import_record) or ImportRecord()
    health = check_health(loaded.measurement, portion(progress, 0, 0.2))
    health = record.applied_to(health)
    predicted = charts.predictions(figure_input, portion(progress, 0.2, 0.4))
    held_out = _held_out(figure_input, portion(progress, 0.4, 0.7))
    true = [result.score for result in figure_input.results if result.score]
    expected = [each.score for each in predicted]
    errors: dict[str, Sequence[Score | InputError]] = {"NMSE": true} if true else {}
    errors |= {"Predicted NMSE": expected, "Held-out error": held_out}
    rows = [
        [
            escape(method_title(result.settings)),
            escape(", ".join(setting_texts(result.estimate.settings).values()))
            + ("" if result.estimate.converged else ", not converged"),
            *(_decibels(scores[i], loaded.band) for scores in errors.values()),
        ]
        for i, result in enumerate(figure_input.results)
    ]
    warnings = [*record.warnings, *loaded.warnings]
    warnings += [warning for result in figure_input.results for warning in result.estimate.warnings]
    warnings += [warning for each in predicted for warning in each.warnings]
    warnings += [str(each) for each in held_out if isinstance(each, InputError)]
    meaning = f"Errors are over {format_band(*loaded.band)}. "
    if true:
        meaning += "NMSE is against the reference RIRs. "
        basis = "The error is against the reference RIRs."
    else:
        basis = "There are no reference RIRs, so the error is predicted from the measurement alone."
        if len(predicted) == 1:
            basis += f" {predicted[0].summary()}"
    progress(0.7, "Drawing")
    slices = _picture(charts.slices(figure_input), "Slices of the field")
    progress(0.85, "Drawing")
    error = _picture(
        charts.score_figure(figure_input, true or expected, not true), "Error per frequency"
    )
    name = escape(loaded.name)
    page = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="{stamp("report")}">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{name}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{name}</h1>
<p class="muted">{escape(" · ".join(loaded.facts))}</p>
<h2>Health</h2>
{_health(health)}
{_import(record)}
<h2>Settings</h2>
{_table(rows, ["Method", "Settings", *errors])}
<p class="muted">{meaning}{_MEANING}</p>
{"".join(f'<p class="warning">{escape(warning)}</p>' for warning in dict.fromkeys(warnings))}
<h2>Slices</h2>
{slices}
<h2>Error</h2>
<p>{escape(basis)}</p>
{error}
<p class="muted">Made by sfviewer {version("sfviewer")} on {date.today().isoformat()}.</p>
</body>
</html>
"""
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")


def _held_out(figure_input: FigureInput, progress: Progress) -> list[Score | InputError]:
    """Return each result's held-out error, or the refusal that says why it has none."""
    found: list[Score | InputError] = []
    for result, watch in portions(progress, figure_input.results):
        try:
            found.append(figure_input.loaded.predictor.held_out(result.estimate, watch))
        except InputError as error:
            found.append(error)
    return found


def _import(record: ImportRecord) -> str:
    """Return the section on the synchronisation and whatever else the import inferred."""
    notes = "<br>".join(map(escape, record.notes))
    return f"<h2>Import</h2>\n<p>{notes}</p>" if notes else ""


def _decibels(score: Score | InputError, band: tuple[float, float]) -> str:
    if isinstance(score, InputError):
        return "none"
    level = score.nmse_db(band)
    return "none: the band is silent" if math.isnan(level) else f"{format_number(level, '.1f')} dB"


def _health(health: Health) -> str:
    rows = (
        [
            f'<span class="{finding.status}">{_STATUS[finding.status]}</span>',
            f"<span>{escape(finding.title)}</span>",
            escape(str(finding)),
        ]
        for finding in health.findings
    )
    return f'<p class="{health.status}"><b>{escape(health.verdict)}</b></p>\n{_table(rows)}'


def _table(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    """Return an HTML table. The cells must be escaped already."""
    lines = ["".join(f"<th>{cell}</th>" for cell in header)] if header else []
    lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in rows]
    return "<table>\n" + "".join(f"<tr>{line}</tr>\n" for line in lines) + "</table>"


def _picture(figure: Figure, name: str) -> str:
    width = TWO_COLUMNS if len(figure.panels) > 1 or not figure.panels[0].image else 4.0
    data = base64.b64encode(rendered(figure, "png", width, _DPI)).decode()
    return f'<img alt="{name}" width="{round(120 * width)}" src="data:image/png;base64,{data}">'
