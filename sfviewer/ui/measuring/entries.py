"""What the user has entered in the set-up, and how it is remembered."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings, QStandardPaths

from sfviewer.core.base import limits
from sfviewer.core.base.arrays import Vector
from sfviewer.core.base.errors import InputError
from sfviewer.core.data.geometry import Box
from sfviewer.core.data.measurement import speed_of_sound
from sfviewer.core.devices.wiring import Wiring
from sfviewer.core.io.excitation import Excitation
from sfviewer.core.tracking.layout import Layout

MODES = {
    "sound": "A moving microphone, tracked by sound",
    "still": "A still microphone, one place at a time",
    "tracker": "A moving microphone with a tracker",
}
TYPICAL_DISTANCES = {"between": 2.4, "left": 2.5, "right": 2.5}
"""In metres. They stand in for those not yet entered, in the drawing and in the practice room."""
Edit = Callable[..., None]
"""Changes the entries that are given as keywords."""
_PLACES = (
    *TYPICAL_DISTANCES,
    *("height", "has_ceiling", "ceiling", "table", "start", "has_start", "subwoofers"),
)
_LARGEST = 1e6
_KEY = "measure/entries"


@dataclass(frozen=True)
class Entries:
    """The set-up's fields, in metres, seconds, hertz and °C.

    A device is known by its name, and "" is the system's default. A distance of 0 has not been
    entered yet. A `table` of loudspeakers, with its `start`, takes the place of the distances.
    """

    mode: str = "sound"
    practice: bool = False
    input_device: str = ""
    output_device: str = ""
    input_channel: int = 0
    output_channels: tuple[int, ...] = tuple(range(limits.MAX_LOUDSPEAKERS))
    pair: bool = True
    between: float = 0.0
    left: float = 0.0
    right: float = 0.0
    height: float = 1.0
    has_ceiling: bool = False
    ceiling: float = 2.5
    min_frequency: float = 20.0
    max_frequency: float = 300.0
    period: float = 0.5
    rate: int = 48000
    width: float = 1.0
    depth: float = 0.8
    countdown: float = 8.0
    seconds: float = 120.0
    temperature: float = 20.0
    table: tuple[Vector, ...] = ()
    start: Vector = (0.0, 0.0, 1.0)
    has_start: bool = False
    subwoofers: tuple[int, ...] = ()
    folder: str = ""

    @property
    def count(self) -> int:
        """The number of loudspeakers."""
        return len(self.table) or (2 if self.pair or self.mode == "sound" else 1)

    @property
    def distances(self) -> tuple[str, ...]:
        """The names of the distances that are asked for."""
        if self.table or self.mode == "tracker":
            return ()
        return tuple(TYPICAL_DISTANCES) if self.count == 2 else ("left",)

    @property
    def places(self) -> dict[str, Any]:
        """The entries that say where things stand, by name."""
        return {name: getattr(self, name) for name in _PLACES}

    @property
    def takes_folder(self) -> Path:
        """The folder in which each take gets a folder of its own."""
        documents = QStandardPaths.writableLocation(
            QStandardPaths.StandardLocation.DocumentsLocation
        )
        return Path(self.folder).expanduser() if self.folder else Path(documents, "sfviewer takes")

    def excitation(self) -> Excitation:
        """Return what the loudspeakers play."""
        return Excitation(
            self.max_frequency,
            self.period,
            max(self.seconds, 2 * self.count * self.period),
            self.rate,
            self.min_frequency,
            channels=self.count,
            pilot=self.mode != "tracker",
            subwoofers=self.subwoofers,
        )

    def wiring(self) -> Wiring:
        """Return the devices and the channels."""
        devices = self.input_device or None, self.output_device or None
        return Wiring(*devices, self.input_channel, self.output_channels[: self.count])

    def with_typical_distances(self) -> "Entries":
        """Return the entries with a typical value for each distance that is missing."""
        missing: dict[str, Any] = {
            name: value for name, value in TYPICAL_DISTANCES.items() if not getattr(self, name)
        }
        return replace(self, **missing)

    def layout(self) -> Layout:
        """Return where things stand. Raises `InputError` if the entries do not say."""
        if not all(getattr(self, name) for name in self.distances):
            raise InputError("Measure each line of the drawing with a tape, and type its length.")
        c = speed_of_sound(self.temperature)
        ceiling = self.ceiling if self.has_ceiling and self.mode == "sound" else None
        if self.table:
            layout = Layout(self.table, self.start, ceiling, c)
        elif self.count == 1:
            layout = Layout(((0.0, 0.0, self.height),), (0.0, -self.left, self.height), ceiling, c)
        else:
            sides = self.between, self.left, self.right
            layout = Layout.from_distances(*sides, self.height, ceiling, c)
        highest = max(z for *_, z in (layout.start, *layout.loudspeakers))
        if ceiling is not None and ceiling <= highest:
            raise InputError("The ceiling must be above the loudspeakers and the microphone.")
        return layout

    def area(self, layout: Layout) -> Box:
        """Return the area to measure, which lies around the start at its height."""
        return Box.centred(layout.start, (self.width, self.depth, 0))

    def remember(self, preferences: QSettings) -> None:
        """Store the entries for the next launch."""
        preferences.setValue(_KEY, json.dumps(asdict(self)))

    @classmethod
    def remembered(cls, preferences: QSettings) -> "Entries":
        """Return what `remember` stored. An entry that is damaged gets its default."""
        entries = cls()
        for name, example in (asdict(entries) | {"table": ((0.0, 0.0, 0.0),)}).items():
            with suppress(KeyError, TypeError, ValueError, OverflowError):
                stored = json.loads(str(preferences.value(_KEY)))[name]
                entries = replace(entries, **{name: _like(example, stored)})
        whole = len(entries.output_channels) == limits.MAX_LOUDSPEAKERS >= len(entries.table)
        return entries if whole and entries.mode in MODES else cls()


def _like(example: Any, stored: Any) -> Any:
    """Return a value from JSON in the type of `example`, or raise `TypeError`."""
    if isinstance(example, tuple) and isinstance(stored, list):
        is_point = bool(example) and isinstance(example[0], float)
        if not is_point or len(stored) == 3:
            return tuple(_like(example[0] if example else 0, item) for item in stored)
    elif type(example) in (int, float):
        if abs(stored) < _LARGEST:  # which NaN is not
            return type(example)(stored)
    elif type(stored) is type(example):
        return stored
    raise TypeError
