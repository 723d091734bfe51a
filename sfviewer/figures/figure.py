"""A figure as data, which the window and the commands both build, and its numbers as a table."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sfviewer.core.base.arrays import Real
from sfviewer.core.base.errors import InputError
from sfviewer.core.data.geometry import Plane
from sfviewer.core.io.csv_table import write_csv
from sfviewer.core.io.reading import FilePath

from .curves import Curve
from .slices import Image


@dataclass(frozen=True)
class Axis:
    """One axis of a panel. Without `limits` it fits the data. `ticks` pairs values with names.

    If it has a `name`, the user can type its limits, and projects store them under that name.
    """

    label: str = ""
    limits: tuple[float, float] | None = None
    log: bool = False
    ticks: tuple[tuple[float, str], ...] = ()
    shown: bool = True
    name: str = ""


@dataclass(frozen=True, eq=False)
class Panel:
    """One plot: `curves` by name and, under them, an optional `image` that covers `plane`.

    All text is plain, without markup. A `spatial` panel has the same scale on both axes. `note` is
    written across the panel to say why it is empty. Each of `texts` is (x, y, text), and each of
    `stretches` is a range of x to shade. An image that is no map has no plane, and `covers` a range
    of x and one of y instead. On a logarithmic x axis, its columns are even in the logarithm.
    """

    title: str
    x: Axis
    y: Axis
    curves: dict[str, Curve]
    image: Image | None = None
    plane: Plane | None = None
    spatial: bool = False
    note: str = ""
    texts: tuple[tuple[float, float, str], ...] = ()
    stretches: tuple[tuple[float, float], ...] = ()
    covers: tuple[tuple[float, float], tuple[float, float]] | None = None

    @property
    def extent(self) -> tuple[tuple[float, float], tuple[float, float]] | None:
        """The ranges of x and y that the image fills."""
        plane = self.plane
        return (plane.horizontal_range, plane.vertical_range) if plane else self.covers

    def pixel_edges(self) -> tuple[Real, Real]:
        """Return the x of the edges between the image's columns, and the y of those of its rows."""
        assert self.image is not None
        assert self.extent is not None
        (across, up), (rows, columns) = self.extent, self.image.values.shape
        spaced = np.geomspace if self.x.log else np.linspace
        return spaced(*across, columns + 1), np.linspace(*up, rows + 1)


@dataclass(frozen=True, eq=False)
class Figure:
    """Panels that are printed together.

    Above them stand the `subject`, which names the measurement, and the `caption`, which names the
    settings. `notes` appear only as comments in a table. Plain plots stand `columns` to a row,
    whereas images and spatial panels fill a row as far as its width allows. With two `columns`, a
    map and one other panel stand side by side.
    """

    panels: tuple[Panel, ...]
    caption: str = ""
    notes: tuple[str, ...] = ()
    columns: int = 1
    subject: str = ""


def write_table(path: FilePath, figure: Figure) -> None:
    """Write the figure's numbers as CSV.

    Images on one plane get a column each. Any other figure gets a row for each point or pixel.
    """
    notes = [note for note in (figure.caption, *figure.notes) if note]
    images = [panel for panel in figure.panels if panel.image]
    places = {(panel.plane, panel.x.label, panel.y.label) for panel in images}
    if len(images) == len(figure.panels) and len(places) == 1:
        first = images[0]
        header = [first.x.label, first.y.label, *map(_quantity, images)]
        columns = [*_pixels(first)[:2], *(_pixels(panel)[2] for panel in images)]
        write_csv(path, header, np.column_stack(columns), notes)
        return
    if not images and not any(panel.curves for panel in figure.panels):
        raise InputError("The plot is empty, so there is no table. Choose another plot.", path)
    labels = {(panel.x.label, panel.y.label) for panel in figure.panels}
    if len(labels) == 1 and all(names := labels.pop()):
        header = ["plot", "curve", *names]
    else:
        header = ["plot", "curve", "x", "y"]
        notes += [
            f"{p.title}: x is {p.x.label}; y is {p.y.label}" for p in figure.panels if p.x.label
        ]
    if images:
        header.append("value")
    write_csv(path, header, _rows(figure, bool(images)), notes)


def _quantity(panel: Panel) -> str:
    assert panel.image is not None
    return f"{panel.title}: {panel.image.scale.title}"


def _pixels(panel: Panel) -> tuple[Any, Any, Any]:
    """Return the x, the y and the value of each pixel of the panel's image, as flat arrays."""
    assert panel.image is not None
    across, up = panel.pixel_edges()
    columns = np.sqrt(across[1:] * across[:-1]) if panel.x.log else (across[1:] + across[:-1]) / 2
    x, y = np.meshgrid(columns, (up[1:] + up[:-1]) / 2)
    return x.ravel(), y.ravel(), panel.image.values.ravel()


def _rows(figure: Figure, with_values: bool) -> Iterator[list[Any]]:
    no_value = [None] if with_values else []
    for panel in figure.panels:
        if panel.image:
            name = panel.image.scale.title
            yield from ([panel.title, name, *cells] for cells in zip(*_pixels(panel), strict=True))
            continue
        names = dict(panel.x.ticks)
        for key, curve in panel.curves.items():
            name = key if panel.spatial else curve.label or key  # a mark's key is the stable name
            for x, y in zip(curve.x, curve.y, strict=True):
                yield [panel.title, name, names.get(x, x), y, *no_value]
            if curve.margin is not None:
                name = f"{name}: {curve.margin_name}"
                for x, margin in zip(curve.x, curve.margin, strict=True):
                    yield [panel.title, name, names.get(x, x), margin, *no_value]
