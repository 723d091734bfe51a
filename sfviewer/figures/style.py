"""The one palette, the dash patterns, and the colour and dash of each method.

The window, `sfviewer render`, reports and studies all take their look from here.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from sfviewer.core.estimators import METHODS

Style = tuple[int, int]
"""A series colour and a dash, as the numbers that `Curve.colour` and `Curve.dash` take."""

DASHES = ((), (4, 2), (1, 2), (4, 2, 1, 2), (4, 2, 1, 2, 1, 2), (10, 3))
"""The lengths of the alternate strokes and gaps, in line widths. The first is a solid line."""
MARGIN_OPACITY = 0.18
"""How strongly the margin about a curve is shaded in the curve's colour."""


@dataclass(frozen=True)
class Palette:
    """A colour for each role, as "#RRGGBB" or "#RRGGBBAA".

    `window` is the background of the window, and `base` that of plots and fields. `series` are for
    curves: blue, orange, green, purple, ochre and red. None is grey, which means "out of date".
    `chosen` fills a button that is down. `ink` is for faint marks over a colour map, and `mark` for
    strong ones.
    """

    window: str
    base: str
    button: str
    line: str
    text: str
    muted: str
    accent: str
    warning: str
    good: str
    chosen: str
    series: tuple[str, ...]
    ink: str = "#10141880"
    mark: str = "#101418"

    def colour(self, role: str | int) -> str:
        """Return the colour of a role or of a series' number. One like "#RRGGBB" stays as it is."""
        if isinstance(role, str):
            return role if role.startswith("#") else str(getattr(self, role))
        return self.series[role % len(self.series)]


LIGHT = Palette(
    window="#f2f3f5",
    base="#ffffff",
    button="#fbfbfc",
    line="#c9cdd4",
    text="#1c2026",
    muted="#5b6370",
    accent="#1668c7",
    warning="#a34d00",
    good="#00725a",
    chosen="#b4d5fb",
    series=("#1668c7", "#d55e00", "#00876a", "#a8449a", "#8a6d00", "#a3123a"),
)
DARK = Palette(
    window="#272a30",
    base="#1a1c20",
    button="#383c44",
    line="#4a505a",
    text="#e6e8ec",
    muted="#a2aab6",
    accent="#5aa5f5",
    warning="#ffb454",
    good="#3ecfa5",
    chosen="#2c68ad",
    series=("#5aa5f5", "#ff9350", "#3ecfa5", "#e58ad6", "#e6cf4f", "#ff5c7a"),
)
PRINT = replace(LIGHT, window="#ffffff", line="#b4b9c2", text="#000000", ink="#101418a0")
"""The light palette on white paper, where thin lines must be darker to be seen."""

# Two methods differ in both colour and dash if they are for the same microphones, if they are each
# other's moving and stationary forms, or if both are KRR. These comparisons survive greyscale.
_METHOD_STYLES = {
    "krr-md": (0, 0),
    "krr-m": (1, 1),
    "rff-md": (5, 4),
    "rff-m": (4, 2),
    "spatial-spectrum": (2, 3),
    "krr-ml": (3, 5),
    "krr-sd": (2, 2),
    "krr-s": (4, 4),
    "rff-sd": (3, 1),
    "rff-s": (0, 5),
    "nearest": (1, 0),
    "krr-sl": (5, 3),
}
_SPARE_STYLES = [
    style
    for style in product(range(len(LIGHT.series)), range(len(DASHES)))
    if style not in _METHOD_STYLES.values()
]


def method_style(method: str) -> Style:
    """Return a method's colour and dash. An unknown method gets a style that no method owns."""
    return _own_style(method) or _SPARE_STYLES[0]


def _own_style(method: str) -> Style | None:
    """Plug-ins get spare styles in the order of their registration, the solid lines first."""
    plug_ins = [name for name in list(METHODS) if name not in _METHOD_STYLES]
    spare = sorted(_SPARE_STYLES, key=lambda style: (style[1], (style[0] - 3) % len(LIGHT.series)))
    return _METHOD_STYLES.get(method) or dict(zip(plug_ins, spare, strict=False)).get(method)


def distinct_styles(methods: Sequence[str]) -> list[Style]:
    """Return a colour and dash for each curve of a plot, given each curve's method.

    The first curve of a method gets that method's style. Its other curves, and those of unknown
    methods, get styles that no method owns. Up to 24 curves all differ. Appending a curve never
    changes the styles of those before it.

    Examples
    --------
    >>> first, other, repeat = distinct_styles(["krr-md", "krr-m", "krr-md"])
    >>> first == method_style("krr-md"), repeat in (first, other)
    (True, False)
    """
    styles: list[Style] = []
    for method in methods:
        own = _own_style(method)
        styles.append(own if own and own not in styles else _least_used(styles))
    return styles


def _least_used(taken: list[Style]) -> Style:
    """Return the spare style that is easiest to tell from those that are taken."""
    colours, dashes = [colour for colour, _ in taken], [dash for _, dash in taken]
    return min(
        _SPARE_STYLES,
        key=lambda style: (taken.count(style), colours.count(style[0]), dashes.count(style[1])),
    )
