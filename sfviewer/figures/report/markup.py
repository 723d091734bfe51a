"""The parts of which the report's HTML is made. Each takes plain text, and escapes it."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

from ..drawing import TWO_COLUMNS, rendered
from ..figure import Figure

STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2026; background: white;
  max-width: 860px; margin: 32px auto; padding: 0 16px; overflow-wrap: break-word; }
h1 { font-size: 1.9em; line-height: 1.2; margin: 0; }
h2 { font-size: 1.3em; margin: 1.6em 0 .4em; border-bottom: 1px solid #c9cdd4; }
h3 { font-size: 1em; margin: 1.2em 0 .3em; }
p, ul { margin: .5em 0; }
li { margin: .25em 0; }
table { border-collapse: collapse; margin: .8em 0; }
th, td { text-align: left; vertical-align: top; padding: .2em .7em; }
th { border-bottom: 1px solid #5b6370; }
td { border-bottom: 1px solid #e6e8ec; }
.numbers { font-variant-numeric: tabular-nums; }
.numbers :is(th, td):not(:first-child) { text-align: right; }
figure { margin: .9em 0; }
figure div { text-align: center; orphans: 1; widows: 1; }
img { vertical-align: top; }
.beside { display: flex; gap: 2em; font-size: .9em; overflow-x: auto; align-items: start; }
.beside td:first-child { font-weight: bold; }
figcaption { font-size: .9em; margin-top: .2em; }
.notes { white-space: pre-wrap; margin: 1em 0; }
.muted, .unchecked, figcaption, details { color: #5b6370; }
.good { color: #00694f; } .warning { color: #a34d00; } .bad { color: #b3261e; }
@page { size: A4; margin: 16mm;
  @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif; } }
@media print { body { font-size: 9.5pt; margin: 0; padding: 0; max-width: none; }
  details:not([open]) { display: none; }
  h2, h3, h2 + p { break-after: avoid; }
  p + figure, figure + .muted, figcaption { break-before: avoid; }
  p, li, figcaption, table, .beside { break-inside: avoid; } }
"""
_DPI = 200


@dataclass(frozen=True)
class ReportSection:
    """The HTML `parts` under one heading, and the plain `findings` that they add to the summary.

    A `caution` stands above the summary.
    """

    parts: Sequence[str]
    findings: Sequence[str] = ()
    caution: str = ""


def tag(name: str, text: str, style: str = "") -> str:
    """Return an element that holds `text`, or nothing if there is no text."""
    opening = f'{name} class="{style}"' if style else name
    return f"<{opening}>{escape(text)}</{name}>" if text else ""


def bullets(items: Iterable[str], style: str = "") -> str:
    """Return a list of the items, or nothing if there are none."""
    listed = "\n".join(tag("li", item, style) for item in items)
    return f"<ul>\n{listed}\n</ul>" if listed else ""


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a table whose first column holds names, and whose others hold numbers."""
    lines = [
        "<thead><tr>" + "".join(f"<th>{escape(cell)}</th>" for cell in header) + "</tr></thead>"
    ]
    lines += ["<tr>" + "".join(f"<td>{escape(c)}</td>" for c in row) + "</tr>" for row in rows]
    return '<table class="numbers">\n' + "\n".join(lines) + "\n</table>"


def pictures(figures: Iterable[Figure], caption: str, columns: int = 1) -> str:
    """Return figures, `columns` to a row, above a caption that says what they mean."""
    images = []
    for figure in figures:
        data = base64.b64encode(rendered(figure, "png", TWO_COLUMNS / columns, _DPI)).decode()
        name = escape("; ".join(panel.title for panel in figure.panels))
        share = f"width: {100 // columns}%"
        images.append(f'<img alt="{name}" style="{share}" src="data:image/png;base64,{data}">')
    return f"<figure><div>{''.join(images)}</div>{tag('figcaption', caption)}</figure>"
