"""Makes docs/images/window.gif from the real window, for `python docs/screenshot.py`.

Each frame waits for its picture, so the drag's pace says nothing of the app's speed.
"""

import io
from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageDraw, ImageQt
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from staging import IMAGES, come_to_rest

from sfviewer.ui.compose import MainWindow

WIDTH = 1024
COLOURS = 255
MOST_BYTES = 1_500_000
STEP_MS, WAVE_MS, HOLD_MS = 160, 130, 1100
_POINTER = np.array([(0, 0), (0, 20), (5, 16), (8, 23), (12, 21), (9, 15), (15, 14)])

Frame = tuple[Image.Image, int]
"""A picture, and the milliseconds for which it stands."""


def picture(window: MainWindow, pointer: QPoint | None = None) -> Image.Image:
    come_to_rest(window, 0.05)
    image = ImageQt.fromqpixmap(window.grab()).convert("RGB").resize(window.size().toTuple())
    if pointer is not None:
        corners = (_POINTER + pointer.toTuple()).ravel().tolist()
        ImageDraw.Draw(image).polygon(corners, fill="black", outline="white")
    return image.resize((WIDTH, WIDTH * image.height // image.width), Image.Resampling.LANCZOS)


def slider_drag(window: MainWindow) -> Iterator[Frame]:
    """λ₀ up to where it smooths the field away, and back."""
    slider = window.estimator.parameters["lambda0"].slider
    start = slider.value() / slider.maximum()

    def handle(share: float) -> QPoint:
        return QPoint(round(8 + share * (slider.width() - 16)), slider.height() // 2)

    yield picture(window, slider.mapTo(window, handle(start))), HOLD_MS
    QTest.mousePress(slider, Qt.MouseButton.LeftButton, pos=handle(start))
    for shares in (np.linspace(start, 1, 7)[1:], np.linspace(1, start, 5)[1:]):
        for share in shares:
            QTest.mouseMove(slider, handle(share))
            stands = HOLD_MS if share == shares[-1] else STEP_MS
            yield picture(window, slider.mapTo(window, handle(share))), stands
    QTest.mouseRelease(slider, Qt.MouseButton.LeftButton, pos=handle(start))


def impulse(window: MainWindow) -> Iterator[Frame]:
    """The wave leaves the loudspeaker, crosses the region and bounces off the walls."""
    window.menus.commands["room-impulse"].trigger()
    come_to_rest(window)
    transport = window.stages.current.transport
    transport.pause()
    for milliseconds in np.arange(2, 12, 0.5):
        transport.seek(milliseconds)
        yield picture(window), WAVE_MS
    window.stages.show()


def as_gif(frames: list[Frame]) -> bytes:
    """With one palette, so that what stands still neither flickers nor is stored again."""
    pictures, durations = zip(*frames, strict=True)
    sample = Image.fromarray(np.vstack(pictures[::4]))
    palette = sample.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=3)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in pictures)
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=list(durations), loop=0)
    return file.getvalue()


def save_animation(window: MainWindow) -> None:
    gif = as_gif([*impulse(window), *slider_drag(window)])
    if len(gif) > MOST_BYTES:
        raise SystemExit(f"The GIF would have {len(gif)} bytes. Use fewer frames or colours.")
    (IMAGES / "window.gif").write_bytes(gif)
