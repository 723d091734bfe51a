"""Save the wave that crosses the slice as an animated GIF."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from sfviewer.core.base.arrays import Real
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, portion, portions, silent
from sfviewer.core.io.atomic import replacing
from sfviewer.core.io.reading import FilePath
from sfviewer.model.loaded import Result
from sfviewer.model.pins import short_names

from .charts import FigureInput, image_panels, label, shared_settings
from .drawing import TWO_COLUMNS, draw, print_style, stamp
from .figure import Figure
from .slices import Image, Scale, peak_of, plane_name
from .turning import is_tall
from .wavefronts import Wavefronts

MOST_FRAMES = 400
_LEAST_FRAMES = 40
_FRAMES_PER_SAMPLE = 4
_FRAME_MS = 60
_DPI = 125
_USUAL_SAMPLES = 30


def usual_times(result: Result) -> tuple[float, float]:
    """Return a start and an end in seconds: from just before the direct sound to its echoes."""
    estimate, box = result.estimate, result.loaded.box
    rir = np.abs(estimate.at(box.centre[None])[0])
    arrival = int(np.argmax(rir >= rir.max() / 2)) / estimate.fs
    crossing = float(np.linalg.norm(box.size)) / estimate.c
    start = max(arrival - crossing / 2 - 2 / estimate.fs, 0)
    end = start + max(_USUAL_SAMPLES / estimate.fs, 2 * crossing)
    return start, min(end, estimate.length / estimate.fs)


def save_animation(
    path: FilePath,
    figure_input: FigureInput,
    times: tuple[float, float] | None = None,
    progress: Progress = silent,
) -> None:
    """Write each estimate beside the truth, between two `times` in seconds, on one scale."""
    loaded, view, first = figure_input.loaded, figure_input.view, figure_input.results[0]
    start, end = times or usual_times(first)
    seconds = first.estimate.length / first.estimate.fs
    if not 0 <= start < end <= seconds * (1 + 1e-9):
        raise InputError(f"Give a start and then a later end, from 0 to {seconds:g} s.")
    count = np.clip(
        (end - start) * first.estimate.fs * _FRAMES_PER_SAMPLE, _LEAST_FRAMES, MOST_FRAMES
    )
    instants = np.linspace(start, end, round(count), endpoint=False)

    plane, results = loaded.plane(view), figure_input.results
    waves: list[Wavefronts] = []
    for result, report in portions(portion(progress, 0, 0.3), results):
        waves.append(Wavefronts.of(result, plane, waves[-1] if waves else None, report))
    names = short_names([result.settings for result in results])

    def images_at(instant: float) -> list[Image]:
        """Return one result's images as in the window, or the truth and several estimates."""
        each = [wave.images(instant, follow_decay=False) for wave in waves]
        if len(results) == 1:
            return each[0]
        named = (replace(e[0], title=names[r.settings]) for e, r in zip(each, results, strict=True))
        return [*each[0][1:2], *named]

    loudest = [np.abs(image.values) for image in images_at(start)]
    for instant in instants[2::2]:
        for pixels, image in zip(loudest, images_at(instant), strict=True):
            np.fmax(pixels, np.abs(image.values), out=pixels)
    peak = max(peak_of(pixels.ravel()) for pixels in loudest)
    # Clipping the direct sound a little keeps the echoes visible.
    scale = Scale(-0.7 * (peak or 1), 0.7 * (peak or 1), "diverging", "Pressure")
    images = [replace(image, scale=scale) for image in images_at(start)]
    heading = (
        f"{label(first)}  ·  {plane_name(view)}"
        if len(results) == 1
        else f"{shared_settings(figure_input)}  ·  {plane_name(view)}"
    )
    panels = tuple(image_panels(figure_input, images))
    # The clock takes the subject's line.
    figure = Figure(panels, f"{loaded.source.name}  ·  {heading}", subject="0 ms")

    def frames() -> Iterator[tuple[str, list[Real]]]:
        for done, instant in enumerate(instants):
            progress(0.3 + 0.7 * done / len(instants), "Drawing the animation")
            values = [i.values.T if is_tall(plane) else i.values for i in images_at(instant)]
            yield f"{1000 * instant:.2f} ms", values

    with print_style(), replacing(path) as draft:
        pictures = _pictures(draw(figure, TWO_COLUMNS if len(images) > 1 else 4.5), frames())
        next(pictures).save(
            draft,
            "GIF",
            save_all=True,
            append_images=pictures,
            duration=_FRAME_MS,
            loop=0,
            optimize=False,
            comment=stamp("animation"),
        )


def _pictures(sheet: Any, frames: Iterator[tuple[str, list[Real]]]) -> Iterator[Any]:
    """Yield the frames. They share the drawn axes and one palette, so that nothing flickers."""
    import PIL.Image
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    canvas = FigureCanvasAgg(sheet)
    sheet.set_dpi(_DPI)
    panels = [axes for axes in sheet.axes if axes.images]
    clock = sheet.texts[0]
    clock.set_text("")
    canvas.draw()
    background, palette = canvas.copy_from_bbox(sheet.bbox), None
    for text, values in frames:
        canvas.restore_region(background)
        for axes, each in zip(panels, values, strict=True):
            axes.images[0].set_data(np.ma.masked_invalid(each))
            for artist in chain([axes.patch], axes.images, axes.lines, axes.spines.values()):
                axes.draw_artist(artist)
        clock.set_text(text)
        sheet.draw_artist(clock)
        picture = PIL.Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        palette = palette or _palette(panels[0].images[0].cmap)
        yield picture.quantize(palette=palette, dither=PIL.Image.Dither.NONE)


def _palette(colour_map: Any) -> Any:
    """Return a GIF palette: the colour map, greys for text, and darker colours under the path."""
    import PIL.Image

    colours = colour_map(np.linspace(0, 1, 200), bytes=True)[:, :3]
    greys = np.linspace(0, 255, 24).repeat(3).reshape(-1, 3)
    under_ink = 0.4 * colours[::7]
    palette = PIL.Image.new("P", (1, 1))
    palette.putpalette(np.vstack([colours, greys, under_ink]).astype(np.uint8).tobytes())
    return palette
