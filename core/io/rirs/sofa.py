"""Reading room impulse responses from SOFA (AES69)."""

from collections.abc import Iterator

import numpy as np

from ...base import limits
from ...base.arrays import Indices, Real, as_vector
from ...base.errors import InputError
from ...base.validation import checked_number
from ...data.geometry import Box
from ...data.measurement import SOUND_SPEED_RANGE, speed_of_sound
from ..calibration_format import calibration_from_text
from ..containers import hdf5
from ..reading import COPY_AGAIN, FilePath
from .delays import delayed
from .questions import RirChoices, Survey, source_labels
from .sofa_file import EMITTER_AXIS, SofaFile
from .stated import as_celsius

_JITTER = 0.015  # metres: a tracked loudspeaker that moves less than this stands still
_SAME_PLACE = 0.001  # metres: microphones closer than this are the same one for two sources
_PLACEHOLDER_ROOM = Box((0, 0, 0), (1, 2, 3))  # the conventions' default, left in by many writers


def is_sofa(path: FilePath) -> bool:
    """Return whether an HDF5 file declares itself to be SOFA."""
    with hdf5.opened(path) as file:
        return hdf5.text_attribute(file, "Conventions") == "SOFA"


def survey(path: FilePath, choices: RirChoices) -> Survey:
    """Describe the RIRs of the chosen source or of all, at every receiver and listener position."""
    file = SofaFile(path)
    responses, axis = file.variables["Data.IR"], EMITTER_AXIS[file.texts["DataType"]]
    count, receivers = responses.shape[:2]
    emitters = 1 if axis is None else responses.shape[axis]
    length = responses.shape[3 if axis == 2 else 2]
    if count * receivers * emitters > limits.MAX_POINTS:
        raise InputError(f"It holds over {limits.MAX_POINTS} responses. Save a part of them.")
    rates = np.unique(file.values("Data.SamplingRate"))
    fs = checked_number("Data.SamplingRate", rates, 1, limits.MAX_RATE, " Hz")

    warnings: list[str] = []
    microphones, gain = _microphones(file, receivers, warnings)
    # Receivers that are all at one point throughout have no positions, which is asked instead.
    shared = len(np.unique(microphones[0].round(6), axis=0)) < microphones.shape[1]
    shared = shared and bool(np.ptp(microphones, axis=(0, 1)).any())
    channels = slice(microphones.shape[1])
    if choices.receiver is not None:
        if not 0 <= choices.receiver < microphones.shape[1]:
            raise InputError(f"It has no such receiver. Choose among its {microphones.shape[1]}.")
        channels = slice(choices.receiver, choices.receiver + 1)
    if file.texts["RoomType"] == "free field":
        warnings.append("It says that it was made in a free field, not in a room.")

    # Each combination of emitter, position and direction is a source with its own sound field.
    places = _loudspeakers(file, None if axis is None else emitters, warnings)
    if 0 < (jitter := np.ptp(places, axis=0).max()) < _JITTER < np.ptp(microphones, axis=0).max():
        places = np.broadcast_to(np.median(places, axis=0), places.shape)
        warnings.append(f"Its source moves by up to {1e3 * jitter:.1f} mm, and is taken as fixed.")
    speakers = places.shape[1]
    facing = file.vectors("SourceView", (1, 0, 0))[:, None].repeat(speakers, axis=1)
    numbers = np.broadcast_to(np.arange(speakers)[:, None], (count, speakers, 1))
    setups = np.concatenate([places, facing, numbers], axis=2).reshape(-1, 7).round(3) + 0.0
    firsts = np.sort(np.unique(setups, axis=0, return_index=True)[1])
    read = firsts[choices.sources_to_read(len(firsts))]
    rows = [np.flatnonzero((setups == setups[first]).all(axis=1)) // speakers for first in read]
    questions = {}
    if aligned := _in_one_order(rows, microphones[:, channels]):
        rows = aligned
    else:
        read, rows = read[:1], rows[:1]
        questions["source"] = (
            f"Which of its {len(firsts)} sources is wanted? They were not all measured at the same "
            "places."
        )
    # Indexing with these gives (sources, listener positions, receivers).
    chosen, emitter = np.array(rows), (read % speakers)[:, None]
    places = places.reshape(-1, 3)
    delays = _delays(file, (count, receivers, emitters))[chosen, channels, emitter].ravel()
    length += int(np.ceil(delays.max()))
    positions = microphones[rows[0], channels].reshape(-1, 3)
    room = _room(file, rows[0][0], positions, warnings)
    if shared and choices.receiver is None and not choices.gives_positions:
        questions["receiver"] = (
            f"Which of its {receivers} receivers measures the pressure? They share a point, as the "
            "channels of Ambisonics do, of which it is the first, number 0."
        )

    def blocks() -> Iterator[Real]:
        values = responses.read()
        values = values[:, :, None] if axis is None else np.moveaxis(values, axis, 2)
        rirs = values[chosen, channels, emitter].reshape(len(delays), -1)
        yield gain * delayed(rirs, delays, length).reshape(len(read), -1, length)

    return Survey(
        f"SOFA {file.texts['SOFAConventions'][:40]}",
        len(positions),
        length,
        fs,
        positions,
        () if file.texts["SourcePositionKnown"] == "no" else tuple(map(as_vector, places[read])),
        _speed_of_sound(file),
        room,
        sources=source_labels(places[firsts]),
        loudspeakers=len(read),
        receivers=receivers if shared else 0,
        questions=questions,
        warnings=tuple(warnings),
        blocks=blocks,
        calibration=calibration_from_text(file.texts["SfviewerCalibration"]),
    )


def _in_one_order(rows: list[Indices], microphones: Real) -> list[Indices] | None:
    """Put each source's measurements in the order of the first source's.

    Return None if the sources were not all measured at the same `microphones` (M, R, 3).
    """
    from scipy.spatial import KDTree

    if len({len(each) for each in rows}) > 1:
        return None
    places, ordered = microphones.reshape(len(microphones), -1), rows[:1]
    for each in rows[1:]:
        if np.abs(places[each] - places[rows[0]]).max() > _SAME_PLACE:
            gaps, nearest = KDTree(places[each]).query(places[rows[0]], p=np.inf)
            if np.max(gaps) > _SAME_PLACE or len(np.unique(nearest)) < len(each):
                return None
            ordered.append(each[nearest])
        else:
            ordered.append(each)
    return ordered


def _microphones(file: SofaFile, receivers: int, warnings: list[str]) -> tuple[Real, float]:
    """Return the positions (M, R, 3) of the receivers that measure pressure, and their gain."""
    harmonic = "harmonic" in file.text("ReceiverPosition:Type")
    labels = file.text("Data.IR:ChannelOrdering"), "ambisonic" in file.text("SOFAConventions")
    scaling = file.text("Data.IR:Normalization")
    if not (harmonic or any(labels) or scaling in ("sn3d", "n3d", "fuma", "maxn")):
        return file.placed("Listener", "Receiver", receivers), 1.0
    warnings.append("It holds Ambisonics; only the first, omnidirectional channel is used.")
    gain = 2**0.5 if scaling == "fuma" else 1.0  # Furse-Malham stores that channel 3 dB down
    return file.vectors("ListenerPosition")[:, None], gain


def _loudspeakers(file: SofaFile, emitters: int | None, warnings: list[str]) -> Real:
    """Return the positions (M, E, 3) of the emitters that count as sources.

    `emitters` is None if the responses have no axis for them.
    """
    if "harmonic" in file.text("EmitterPosition:Type"):
        warnings.append(
            "Its emitters are spherical harmonics; only the first, omnidirectional one is used."
        )
        return file.vectors("SourcePosition")[:, None]
    if emitters is not None:
        return file.placed("Source", "Emitter", emitters)
    listed = np.atleast_2d(file.values("EmitterPosition", (0, 0, 0)))
    if len(listed) == 1 or listed.size == 3 * len(listed) == 3 * file.measurements:
        return file.placed("Source", "Emitter", 1)
    if len(listed) * file.measurements > limits.MAX_POINTS:
        raise InputError(f"It places emitters over {limits.MAX_POINTS} times. Save a part of it.")
    warnings.append(
        f"Its {len(listed)} emitters share each response, so their centre is taken as the source."
    )
    return file.placed("Source", "Emitter", len(listed)).mean(axis=1, keepdims=True)


def _room(file: SofaFile, measurement: int, microphones: Real, warnings: list[str]) -> Box | None:
    """Return the box between the room's two corners, if it holds the microphones."""
    try:
        room = Box.around(np.array([file.vectors(f"RoomCorner{n}")[measurement] for n in "AB"]))
    except InputError:  # the corners are optional, and only drawn
        return None
    if room == _PLACEHOLDER_ROOM or not room.size.all():
        return None
    if not room.contains(microphones, -0.05):
        warnings.append("Its microphones lie outside its room's corners, so the room is left out.")
        return None
    return room


def _delays(file: SofaFile, shape: tuple[int, int, int]) -> Real:
    delays = np.atleast_3d(file.values("Data.Delay", 0))
    if not delays.any():
        return np.zeros(shape)
    fits = delays.ndim == 3 and all(n in (1, m) for n, m in zip(delays.shape, shape, strict=True))
    if not fits or delays.min() < 0 or delays.max() > limits.MAX_RIR_LENGTH:
        raise InputError(f"'Data.Delay' is negative, too long or of the wrong shape. {COPY_AGAIN}")
    return np.broadcast_to(delays, shape)


def _speed_of_sound(file: SofaFile) -> float:
    """Return the speed that sfviewer stored, or that of the room's temperature, or the default."""
    try:
        return checked_number("SpeedOfSound", float(file.texts["SpeedOfSound"]), *SOUND_SPEED_RANGE)
    except ValueError:
        stated = float(file.values("RoomTemperature", 0).mean())  # 0 where it was not measured
        return speed_of_sound(
            as_celsius(stated) if stated and -43 < as_celsius(stated) < 57 else None
        )
