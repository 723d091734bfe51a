"""What a user may choose when importing a take, and the questions that they must answer."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from ...base import limits
from ...base.arrays import Vector
from ...base.errors import FieldName, InputError, Message
from ...base.validation import checked_integer, checked_number, checked_vector
from ...data.measurement import HIGHEST_MIN_FREQUENCY, TEMPERATURE_RANGE, speed_of_sound
from ...dsp.stretches import Stretch, merged
from ...io.units import METRES_PER_UNIT

FORMAT_VERSION = 2
_SINCE_VERSION_2 = ("loudspeakers", "rest_position", "ceiling")
UP_AXES = ("y", "z")
LOWER_THE_TOP = Message("Lower ", FieldName("max_frequency"), ".")
"""The remedy when a file holds less of the band than is asked for."""
_MOST_CHANNELS = 65535
_LONGEST = 1e6
_RANGES = {
    "start": (0, _LONGEST, " s"),
    "stop": (0, _LONGEST, " s"),
    "temperature": TEMPERATURE_RANGE,
    "max_frequency": (20, limits.MAX_RATE / 2, " Hz"),
    "min_frequency": (0, limits.MAX_RATE / 2, " Hz"),
    "rir_seconds": (0.01, 30, " s"),
    "track_rate": (0.1, limits.MAX_RATE, " Hz"),
    "latency": (-_LONGEST, _LONGEST, " s"),
    "drift_ppm": (-5000, 5000, " ppm"),
    "track_offset": (-1e11, 1e11, " s"),
    "ceiling": (-limits.MAX_COORDINATE, limits.MAX_COORDINATE, " m"),
}


@dataclass(frozen=True)
class ImportChoices:
    """The choices for importing a take. None, or an empty tuple, is left to the files and the fit.

    Parameters
    ----------
    channels : tuple of int
        The recording's channel for each microphone. All channels count from 0.
    loopback : int, optional
        The recording's channel that is wired to the player's output.
    excitation_channel : int, optional
        The channel of the excitation's file that the loudspeaker played.
    start, stop : float, optional
        The part of the recording to use, in seconds.
    objects : tuple of str
        The tracked object that each microphone follows. One name serves all microphones.
    unit : {"m", "cm", "mm"}, optional
        The unit of the track's positions.
    up : {"y", "z"}, optional
        The track's axis that points up.
    track_rate : float, optional
        Frames per second, for a track that has no times.
    microphone_offsets : tuple of (x, y, z)
        Each microphone's position along its rigid body's axes, in metres. One offset serves all.
    source_position : (x, y, z), optional
        The loudspeaker's position in metres, with z up as in the result.
    temperature : float, optional
        In °C. It sets the speed of sound.
    max_frequency : float
        The top frequency in hertz, which is about half the result's sample rate.
    rir_seconds : float
        The RIRs' length. It applies only when the excitation is not periodic.
    latency : float, optional
        The recording's time, in seconds, at which the excitation file's first sample was played.
    drift_ppm : float, optional
        The clock drift, which is positive when the recorder's clock is faster than the player's.
    track_offset : float, optional
        The seconds that are added to the track's times to give the recording's.
    min_frequency : float, optional
        The lowest frequency in hertz. By default it follows from the excitation and the noise.
    exclude : tuple of (start, stop)
        Stretches of the recording to leave out, in seconds. Disturbances are left out anyway.
    loudspeakers : tuple of (x, y, z)
        The position of each channel's loudspeaker, in metres. A take without a track needs them.
    rest_position : (x, y, z), optional
        Where the microphone rests for the first seconds. A take without a track needs it.
    ceiling : float, optional
        The ceiling's z in metres. Without a track, its echo gives the microphone's height.

    Examples
    --------
    >>> choices = ImportChoices(channels=[1], up="y", max_frequency=250)
    >>> ImportChoices.from_dict(choices.to_dict()).channels
    (1,)
    """

    channels: tuple[int, ...] = ()
    loopback: int | None = None
    excitation_channel: int | None = None
    start: float | None = None
    stop: float | None = None
    objects: tuple[str, ...] = ()
    unit: str | None = None
    up: str | None = None
    track_rate: float | None = None
    microphone_offsets: tuple[Vector, ...] = ()
    source_position: Vector | None = None
    temperature: float | None = None
    max_frequency: float = 500.0
    rir_seconds: float = 0.5
    latency: float | None = None
    drift_ppm: float | None = None
    track_offset: float | None = None
    min_frequency: float | None = None
    exclude: tuple[Stretch, ...] = ()
    loudspeakers: tuple[Vector, ...] = ()
    rest_position: Vector | None = None
    ceiling: float | None = None

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {
            name: checked_number(name, getattr(self, name), *bounds)
            for name, bounds in _RANGES.items()
            if getattr(self, name) is not None or name in ("max_frequency", "rir_seconds")
        }
        for name in ("loopback", "excitation_channel"):
            if getattr(self, name) is not None:
                checked[name] = checked_integer(name, getattr(self, name), 0, _MOST_CHANNELS)
        checked["channels"] = tuple(
            checked_integer("channel", channel, 0, _MOST_CHANNELS) for channel in self.channels
        )
        checked["objects"] = tuple(str(name) for name in self.objects)
        for name in ("microphone_offsets", "loudspeakers"):
            checked[name] = tuple(checked_vector(name, one) for one in getattr(self, name))
        checked["exclude"] = merged(_checked_stretch(*stretch) for stretch in self.exclude)
        for name in ("source_position", "rest_position"):
            if getattr(self, name) is not None:
                checked[name] = checked_vector(name, getattr(self, name))
        for name, value in checked.items():
            object.__setattr__(self, name, value)

        for name, allowed in (("unit", tuple(METRES_PER_UNIT)), ("up", UP_AXES)):
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"'{name}' is not known. Give one of {', '.join(allowed)}.")
        if self.stop is not None and self.stop <= (self.start or 0):
            raise InputError("The time range is empty. Let it stop after it starts.")
        if (self.min_frequency or 0) > HIGHEST_MIN_FREQUENCY * self.max_frequency:
            cause = f"{self.min_frequency:g} to {self.max_frequency:g} Hz is too narrow a band. "
            fields = FieldName("min_frequency"), " or raise ", FieldName("max_frequency")
            raise InputError(Message(cause, "Lower ", *fields, "."))
        used = [*self.channels, self.loopback]
        if len(set(used)) < len(used):
            raise InputError(
                "A channel is chosen twice. Give each microphone and loopback its own."
            )

    @property
    def c(self) -> float:
        """The speed of sound at `temperature`, in metres per second."""
        return speed_of_sound(self.temperature)

    def to_dict(self) -> dict[str, Any]:
        """Return the choices with the oldest format version that holds them, ready for JSON."""
        values = asdict(self)
        if any(values[name] not in (None, ()) for name in _SINCE_VERSION_2):
            return {"format_version": FORMAT_VERSION, **values}
        older = {name: value for name, value in values.items() if name not in _SINCE_VERSION_2}
        return {"format_version": 1, **older}

    @classmethod
    def from_dict(cls, values: Any) -> "ImportChoices":
        """Read what `to_dict` gave. Damaged or newer choices raise an `InputError`."""
        try:
            if values.get("format_version", 1) > FORMAT_VERSION:
                raise InputError("The import choices are from a newer sfviewer. Update it.")
            return cls(**{f.name: values[f.name] for f in fields(cls) if f.name in values})
        except (TypeError, AttributeError):
            raise InputError("The import choices are damaged. Choose them again.") from None


def check_top_frequency(top: float, fs: float) -> None:
    """Refuse a top frequency that a file with the sample rate `fs` cannot hold."""
    if top > fs / 2:
        raise InputError(Message(f"It holds nothing above {fs / 2:g} Hz. ", LOWER_THE_TOP))


def _checked_stretch(start: float, stop: float) -> Stretch:
    start, stop = (checked_number("exclude", time, 0, _LONGEST, " s") for time in (start, stop))
    if stop <= start:
        cause = f"The stretch from {start:g} to {stop:g} s is empty. In "
        raise InputError(Message(cause, FieldName("exclude"), ", give each start before its stop."))
    return start, stop


@dataclass(frozen=True)
class Question:
    """Something that a take's files leave open.

    Parameters
    ----------
    choice : str
        The field of `ImportChoices` that answers it.
    text, file : str
        The question, and the file that raises it.
    options : tuple, optional
        The likely answers. There are none when the answer is a number.

    Examples
    --------
    >>> print(Question("unit", "What is its unit?", "track.csv", ("m", "mm")).refusal())
    track.csv: What is its unit? Give 'unit': m, mm.
    """

    choice: str
    text: str
    file: str
    options: tuple[str | int, ...] = ()

    def refusal(self) -> InputError:
        """Return the error to raise where the question cannot be asked."""
        listed = ", ".join(str(option) for option in self.options[:12])
        if len(self.options) > 12:
            listed += ", …"
        ending = f": {listed}." if listed else "."
        return InputError(Message(self.text, " Give ", FieldName(self.choice), ending), self.file)
