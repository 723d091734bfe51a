"""Everything that the user has chosen, as one frozen value, and its form in a project file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

from sfviewer.core.analysis.summation import Feed
from sfviewer.core.base.arrays import Vector, as_vector
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.validation import checked_integer, checked_number, checked_points
from sfviewer.core.data.geometry import PLANE_AXES
from sfviewer.core.data.given_result import GivenResult
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.data.settings import Settings
from sfviewer.core.simulation.scene import Scene

from .analysis import LONGEST_PROBE_NAME, Analysis
from .comparison import Comparison
from .feeds import read_feeds, trimmed_feeds
from .import_record import ImportRecord, as_json
from .names import stored_name
from .plan import PlanEntries, checked_plan_entry
from .report_heading import ReportHeading

EDITED_SCENE = "Edited scene"
SYMBOLS = {"lambda0": "λ₀", "beta": "β", "direction": "η", "features": "D"}
QUANTITIES = ("pressure", "level", "phase")
MOST_PINS = 24
MOST_PROBES = 32
T = TypeVar("T")


@dataclass(frozen=True)
class MeasurementSource:
    """Where a measurement comes from: `measurement` if set, else `scene`, else `path`.

    Parameters
    ----------
    name : str
        What the window calls it.
    scene : Scene, optional
        The scene to simulate.
    path : str, optional
        The measurement file to read.
    measurement : Measurement, optional
        A measurement that is already in memory.
    imported : bool
        Whether it was prepared from raw files.
    loudspeaker : int
        Which of the measurement's loudspeakers is shown. It is a part of the source, so that
        whatever is marked as out of date for another source is so for another loudspeaker too.
    recalibrated : bool
        Whether it is an earlier source of the same name, with another calibration.
    """

    name: str
    scene: Scene | None = None
    path: str | None = None
    measurement: Measurement | None = None
    imported: bool = False
    loudspeaker: int = 0
    recalibrated: bool = False

    @classmethod
    def file(cls, path: str | Path) -> "MeasurementSource":
        """Return the source for the measurement file at `path`."""
        return cls(Path(path).name, path=str(Path(path).absolute()))

    def same_measurement(self, other: "MeasurementSource | None") -> bool:
        """Return whether `other` is this source, with whichever loudspeaker."""
        return other is not None and replace(other, loudspeaker=self.loudspeaker) == self

    def recalibrates(self, other: "MeasurementSource | None") -> bool:
        """Return whether this source, which follows `other`, was made by calibrating it."""
        return self.recalibrated and other is not None and other.name == self.name


@dataclass(frozen=True)
class View:
    """Which slice of the field is shown, and how.

    Parameters
    ----------
    axes : {"xy", "xz", "yz"}
        The plane of the slice.
    offset : float
        The plane's coordinate along its normal, in metres.
    frequency : float
        The frequency in hertz.
    quantity : {"pressure", "level", "phase"}
        What the colours show.
    show_microphones : bool
        Whether the path and the stationary microphones are drawn over the slice.
    """

    axes: str = "xy"
    offset: float = 0.0
    frequency: float = 0.0
    quantity: str = "pressure"
    show_microphones: bool = True

    def __post_init__(self) -> None:
        if self.axes not in PLANE_AXES or self.quantity not in QUANTITIES:
            raise InputError(
                f"There is no slice of '{self.quantity}' in '{self.axes}'. Choose one of "
                f"{', '.join(QUANTITIES)} in {', '.join(PLANE_AXES)}."
            )
        for name in ("offset", "frequency"):
            object.__setattr__(self, name, checked_number(name, getattr(self, name), -1e9, 1e9))


@dataclass(frozen=True)
class Session:
    """The user's work. It is never changed in place, so undo and projects keep whole sessions.

    Parameters
    ----------
    source : MeasurementSource, optional
        What is measured.
    settings : Settings
        The method and its sliders.
    view : View
        The slice on screen.
    pins : mapping of Settings to bool
        The settings that are kept for comparison, and whether each is drawn.
    probes : tuple of (x, y, z)
        The probed points in metres.
    plan : PlanEntries
        What the user has entered in the planner.
    import_record : ImportRecord, optional
        How the measurement was imported.
    extras : mapping
        What a project held that this release cannot read. It is written back unchanged.
    report_heading : ReportHeading
        The report's title and notes.
    probe_names : tuple of str
        What the user calls the first probes. One without a name goes by its number.
    analysis : Analysis
        The choices of the Response tab and the other analyses.
    comparison : Comparison
        The other measurement or loudspeaker of the Compare tab.
    feeds : tuple of Feed
        The gain, delay and polarity of the first loudspeakers. It is empty if none was changed.
    """

    source: MeasurementSource | None = None
    settings: Settings = field(default_factory=Settings)
    view: View = field(default_factory=View)
    pins: Mapping[Settings, bool] = field(default_factory=dict)
    probes: tuple[Vector, ...] = ()
    plan: PlanEntries = field(default_factory=lambda: PlanEntries())
    import_record: ImportRecord | None = None
    extras: Mapping[str, Any] = field(default_factory=dict)
    report_heading: ReportHeading = field(default_factory=ReportHeading)
    probe_names: tuple[str, ...] = ()
    analysis: Analysis = field(default_factory=Analysis)
    comparison: Comparison = field(default_factory=Comparison)
    feeds: tuple[Feed, ...] = ()

    @property
    def scene(self) -> Scene | None:
        """The scene that is simulated, if the source is one."""
        return self.source.scene if self.source else None

    @property
    def shown_pins(self) -> list[Settings]:
        """The pins that are ticked."""
        return [pin for pin, shown in self.pins.items() if shown]

    @property
    def given_rirs(self) -> tuple[RirSet, ...]:
        """The RIRs of the pins that were added from files, in order."""
        return tuple(pin.result.rirs for pin in self.pins if pin.result)

    @property
    def named_probes(self) -> dict[str, Vector]:
        """The probes in order, each under a name of its own."""
        named: dict[str, Vector] = {}
        for index, point in enumerate(self.probes):
            name = "".join(self.probe_names[index : index + 1]) or f"Probe {index + 1}"
            while name in named:
                name += f" ({index + 1})"
            named[name] = point
        return named

    def with_analysis(self, **changes: Any) -> "Session":
        """Return the session with some choices of its analysis changed."""
        return replace(self, analysis=replace(self.analysis, **changes))

    def with_limits(self, changes: Mapping[str, tuple[float, float] | None]) -> "Session":
        """Return the session with other limits for some named axes. None makes them automatic."""
        limits = {**self.analysis.limits, **changes}
        return self.with_analysis(limits={name: ends for name, ends in limits.items() if ends})

    def with_comparison(self, **changes: Any) -> "Session":
        """Return the session with some choices of its comparison changed."""
        return replace(self, comparison=replace(self.comparison, **changes))

    def with_feeds(self, feeds: Sequence[Feed]) -> "Session":
        """Return the session with other gains, delays and polarities in its sum."""
        return replace(self, feeds=trimmed_feeds(feeds))

    def with_settings(self, **changes: Any) -> "Session":
        """Return the session with some of its settings changed."""
        return replace(self, settings=replace(self.settings, **changes))

    def with_view(self, **changes: Any) -> "Session":
        """Return the session with some fields of its view changed."""
        return replace(self, view=replace(self.view, **changes))

    def with_scene(self, scene: Scene) -> "Session":
        """Return the session with an edited scene as its source."""
        source = MeasurementSource(EDITED_SCENE, scene=scene)
        return replace(self, source=source).with_comparison(waiting=False)

    def with_source(self, source: MeasurementSource | None) -> "Session":
        """Return the session on another source, without the record of the last one's import."""
        same = source.same_measurement(self.source) if source else self.source is None
        if same:
            return replace(self, source=source)
        return replace(self, source=source, import_record=None).with_comparison(waiting=False)

    def with_loudspeaker(self, index: int) -> "Session":
        """Return the session on another loudspeaker. An η that was set for this one is dropped."""
        if self.source is None or index == self.source.loudspeaker:
            return self
        source = replace(self.source, loudspeaker=index)
        return replace(self, source=source).with_settings(direction=None)

    def stored_extras(self) -> dict[str, Any]:
        """Return the "extras" of a project file: all but the source, settings and view."""
        stored = dict(self.extras)
        pins = [self._stored_pin(pin) for pin in self.pins]
        for name, entries in (("pins", pins), ("probes", list(self.probes))):
            if entries:
                stored[name] = entries + stored.get(name, [])
        if self.report_heading != ReportHeading():
            stored["report"] = asdict(self.report_heading)
        if any(self.probe_names):
            stored["probe_names"] = self.probe_names
        if self.analysis != Analysis():
            stored["analysis"] = self.analysis.to_dict()
        if (comparison := self.comparison.lasting) != Comparison():
            stored["comparison"] = comparison.to_dict()
        if self.feeds:
            stored["feeds"] = [asdict(feed) for feed in self.feeds]
        if self.plan:
            stored["planner"] = {**stored.get("planner", {}), **self.plan}
        if self.import_record:
            stored["import"] = self.import_record.to_dict()
        return as_json(stored)

    def _stored_pin(self, pin: Settings) -> dict[str, Any]:
        stored = {**pin.to_dict(), "shown": self.pins[pin]}
        if pin.result:
            stored["result"] = vars(pin.result) | {"rirs": self.given_rirs.index(pin.result.rirs)}
        return stored

    def to_dict(self) -> dict[str, Any]:
        """Return the session in JSON's types. A measurement's arrays are left to the caller."""
        source = self.source and {
            "name": self.source.name,
            "scene": self.source.scene and self.source.scene.to_dict(),
            "path": self.source.path,
            "loudspeaker": self.source.loudspeaker,
        }
        return {
            "source": source,
            "settings": self.settings.to_dict(),
            "view": asdict(self.view),
            "extras": self.stored_extras(),
        }

    @classmethod
    def from_dict(
        cls,
        data: Any,
        measurement: Measurement | None = None,
        compared: Measurement | None = None,
        given: Mapping[int, RirSet] | None = None,
    ) -> "Session":
        """Read what `to_dict` wrote, with the arrays that were stored beside it.

        `given` holds those of `given_rirs` that could be read, by their index.
        """
        try:
            source = data["source"]
            if source is not None:
                scene = None if source["scene"] is None else Scene.from_dict(source["scene"])
                chosen = checked_integer("loudspeaker", source.get("loudspeaker", 0), 0, 1 << 53)
                source = MeasurementSource(
                    str(source["name"]), scene, source["path"], measurement, loudspeaker=chosen
                )
            settings, view = Settings(**data["settings"]), View(**data["view"])
            extras = dict(data["extras"])
        except InputError:
            raise
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"The saved session is damaged ({error}). Use another copy.") from None
        pins = dict(_take(extras, "pins", list, partial(_pin, given or {}), MOST_PINS))
        probes = tuple(_take(extras, "probes", list, _probe, MOST_PROBES))
        plan = dict(_take(extras, "planner", dict, _plan_entry, None))
        record = ImportRecord.from_dict(extras.pop("import", None))
        comparison = _take_whole(extras, "comparison", lambda x: Comparison.from_dict(x, compared))
        heading = _take_whole(extras, "report", ReportHeading.from_dict)
        return cls(
            source,
            settings,
            view,
            pins,
            probes,
            cast(PlanEntries, plan),
            record,
            extras,
            report_heading=heading or ReportHeading(),
            probe_names=_take_whole(extras, "probe_names", _probe_names) or (),
            analysis=_take_whole(extras, "analysis", Analysis.from_dict) or Analysis(),
            comparison=comparison or Comparison(),
            feeds=_take_whole(extras, "feeds", read_feeds) or (),
        )


def _take_whole(extras: dict[str, Any], name: str, read: Callable[[Any], T]) -> T | None:
    """Read `extras[name]` and remove it. If it is absent or cannot be read, return None."""
    try:
        value = read(extras[name])
    except (KeyError, TypeError, ValueError):
        return None
    del extras[name]
    return value


def _take(
    extras: dict[str, Any],
    name: str,
    kind: type[list | dict],
    read: Callable[[Any], T],
    most: int | None,
) -> list[T]:
    """Read up to `most` entries of `extras[name]`, and leave there only those that were not."""
    stored: Any = extras.pop(name, None)
    if not isinstance(stored, kind):
        return []
    entries = list(stored.items() if isinstance(stored, dict) else stored)
    taken, left = [], []
    for entry in entries[:most]:
        try:
            taken.append(read(entry))
        except (KeyError, TypeError, ValueError):
            left.append(entry)
    if left := left + entries[len(taken) + len(left) :]:
        extras[name] = kind(left)
    return taken


def _pin(given: Mapping[int, RirSet], entry: Any) -> tuple[Settings, bool]:
    values = {**entry}
    shown = values.pop("shown", True) is not False
    if stored := values.get("result"):
        name, warnings = stored_name(str(stored["name"])), tuple(map(str, stored["warnings"]))
        rirs = given[stored["rirs"]]
        values["result"] = GivenResult(name, rirs, str(stored["fingerprint"]), warnings)
    return Settings(**values), shown


def _probe(entry: Any) -> Vector:
    (point,) = checked_points("probes", entry)
    return as_vector(point)


def _probe_names(stored: Any) -> tuple[str, ...]:
    if not (isinstance(stored, list) and all(isinstance(name, str) for name in stored)):
        raise TypeError("these are not names")
    return tuple(stored_name(name, LONGEST_PROBE_NAME) for name in stored[:MOST_PROBES])


def _plan_entry(entry: tuple[str, Any]) -> tuple[str, Any]:
    return entry[0], checked_plan_entry(*entry)
