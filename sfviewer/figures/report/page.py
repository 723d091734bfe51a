"""The report's page: its heading, its summary, and the order of its sections."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from importlib.metadata import version

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portion, portions, silent
from sfviewer.core.data.loudspeakers import loudspeaker_label
from sfviewer.core.io.atomic import replacing
from sfviewer.core.io.reading import FilePath
from sfviewer.model.numbers import counted, format_band, format_quantity

from ..analysis.inputs import AnalysisInput
from ..charts import FigureInput
from ..drawing import stamp
from . import comparing, levels, quality, ringing
from .markup import STYLE, ReportSection, bullets, tag

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="{stamp}">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
{title}
<style>{style}</style>
</head>
<body>
{body}
</body>
</html>
"""


def save_report(
    path: FilePath,
    given: AnalysisInput,
    compared: FigureInput | None = None,
    progress: Progress = silent,
) -> None:
    """Write the report. It predicts the errors and checks the health, so it can be slow.

    Parameters
    ----------
    path : str or path
        The HTML file to write.
    given : AnalysisInput
        What the report describes.
    compared : FigureInput, optional
        Results whose errors and slices are shown under "Method and accuracy".
    progress : callable, optional
        Called with the fraction done and the step's name.
    """
    loaded, heading = given.loaded, given.session.report_heading
    loaded.predictor.uncertainty(given.result.estimate, portion(progress, 0, 0.2))
    given = replace(given, field=given.result.analysed)  # it now has its expected error
    makers: dict[str, Callable[..., ReportSection | None]] = {
        "Frequency response": levels.response_section,
        "Maps": levels.maps_section,
        "Listening positions": levels.probes_section,
        "Room modes": ringing.modes_section,
        "Decay": ringing.decay_section,
        "The loudspeakers together": comparing.sum_section,
        "Comparison": comparing.comparison_section,
        "Method and accuracy": partial(quality.accuracy_section, compared=compared),
        "Health of the measurement": quality.health_section,
    }
    parts: list[str] = []
    findings: list[str] = []
    cautions: list[str] = []
    for (name, make), report in portions(portion(progress, 0.2, 1), makers.items()):
        report(0, name)
        try:
            section = make(given, portion(report, 0, 1, name))
        except InputError as error:
            reason = f"This section cannot be given. {error}"
            section = ReportSection([tag("p", reason, "warning")])
        if section:
            parts += [tag("h2", name), *section.parts]
            findings += section.findings
            cautions.append(tag("p", section.caution, "bad"))
    title = heading.title.strip() or loaded.name
    made = f"Report made on {date.today().isoformat()} with sfviewer {version('sfviewer')}"
    top = [
        tag("h1", title),
        tag("p", made if title == loaded.name else f"{loaded.name} · {made}", "muted"),
        tag("p", heading.notes.strip(), "notes"),
        tag("h2", "Summary"),
        *cautions,
        tag("p", _scope(given)),
        bullets(findings),
    ]
    body = "\n".join(filter(None, top + parts))
    page = _PAGE.format(stamp=stamp("report"), title=tag("title", title), style=STYLE, body=body)
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")


def _scope(given: AnalysisInput) -> str:
    """Return the sentences that say what was measured, and what the levels mean."""
    loaded, measurement = given.loaded, given.loaded.measurement
    sides = [f"{side:.2f}" for side in measurement.region.size if side >= 0.005]
    place = ("at one point", "along a line of {} m", "over an area of {} m", "in a region of {} m")
    where = place[len(sides)].format(" × ".join(sides))
    if given.result.method.data == "moving" and (moving := measurement.moving):
        seconds = format_quantity(moving.samples / measurement.fs, "s", 2)
        how = f"by {counted(len(moving.signal), 'moving microphone')} for {seconds}"
    else:
        assert measurement.stationary is not None
        how = f"from {counted(len(measurement.stationary.rirs), 'microphone position')}"
    verb = "simulated as if it were measured" if loaded.source.scene else "measured"
    sentences = [f"The sound was {verb} {where}, {how}."]
    if (count := loaded.whole.loudspeakers) > 1:
        name = loudspeaker_label(loaded.source.loudspeaker, measurement.source_position).lower()
        sentences.append(f"Of its {count} loudspeakers, this report describes {name}.")
    with suppress(InputError):  # then the sections say what is wrong with the band
        sentences.append(f"The findings are for {format_band(*given.band)}.")
    sentences.append(measurement.calibration.summary)
    if measurement.calibration.spl_db is None:
        sentences.append("So they show differences between places and frequencies, not loudness.")
    return " ".join(sentences)
