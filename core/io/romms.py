"""Reading the RoMMS data set (doi 10.5281/zenodo.15124905) of two rotating microphones."""

import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from ..base import limits
from ..base.arrays import Real, as_vector
from ..base.errors import InputError, naming_file
from ..base.validation import checked_array, checked_number
from ..data.measurement import SOUND_SPEED_RANGE, Measurement, Recording, RirSet
from .bounded_json import parse_json
from .containers import list_variables
from .points import point_rows
from .reading import FilePath, decoding, first_bytes, listed

INFO = "rec_info.json"
_SESSION = re.compile(r"([1-9]\d*)Hz_([1-9]\d*)ms")


@dataclass(frozen=True)
class RommsTake:
    """One recording in the RoMMS data set.

    Parameters
    ----------
    root : Path
        The data set's top folder.
    room : str, optional
        The room's letter.
    max_frequency : int, optional
        The excitation's top frequency in hertz.
    period_ms : int, optional
        The excitation's period in milliseconds.
    speed : {"fast", "slow"}, optional
        How quickly the microphones rotated.
    downsampled : bool, optional
        Whether to use the signals at twice `max_frequency` instead of the recorder's rate.
    alternative : bool, optional
        Whether the reference is the stationary array after it was moved by 1 m.

    Examples
    --------
    >>> RommsTake(Path("romms"), speed="slow").signals_file.as_posix()
    'romms/room_a/500Hz_500ms/moving_microphone_signals_slow_downsampled.npz'
    """

    root: Path
    room: str = "a"
    max_frequency: int = 500
    period_ms: int = 500
    speed: str = "fast"
    downsampled: bool = True
    alternative: bool = False

    @property
    def folder(self) -> Path:
        """The folder of the recordings with this room and excitation."""
        return Path(self.root) / f"room_{self.room}" / f"{self.max_frequency}Hz_{self.period_ms}ms"

    @property
    def signals_file(self) -> Path:
        """The file of the moving microphones' signals and positions, and the played signal."""
        return self.folder / f"moving_microphone_signals_{self.speed}{self._rate_tag}.npz"

    @property
    def rirs_file(self) -> Path:
        """The file of the stationary array's RIRs."""
        return self.folder / f"array_rir{self._array_tag}{self._rate_tag}.npy"

    @property
    def geometry_file(self) -> Path:
        """The file of the positions of the stationary array and the loudspeaker."""
        return Path(self.root) / f"positions{self._array_tag}.npz"

    @property
    def label(self) -> str:
        """A short description, for a list of takes."""
        label = f"room {self.room}, {self.max_frequency} Hz, {self.period_ms} ms, {self.speed}"
        if not self.downsampled:
            label += ", full rate"
        return f"{label}, moved array" if self.alternative else label

    @property
    def _rate_tag(self) -> str:
        return "_downsampled" if self.downsampled else ""

    @property
    def _array_tag(self) -> str:
        return "_alt" if self.alternative else ""


def list_takes(path: FilePath) -> list[RommsTake]:
    """Return the complete takes that lie in a folder or use a file; none if it is not RoMMS."""
    inside = Path(path).absolute()
    folders = (inside, *inside.parents[:3])
    root = next((f for f in folders if (f / INFO).is_file() and any(f.glob("room_*"))), None)
    if root is None:
        return []
    takes = [
        RommsTake(root, folder.parent.name[5:], int(session[1]), int(session[2]), *variant)
        for folder in sorted(root.glob("room_*/*"))
        if (session := _SESSION.fullmatch(folder.name))
        for variant in product(("fast", "slow"), (True, False), (False, True))
    ]
    return [
        take
        for take in takes
        if inside in (root / INFO, take.signals_file, take.rirs_file, *take.signals_file.parents)
        and take.signals_file.is_file()
        and take.rirs_file.is_file()
    ]


def load_take(take: RommsTake) -> Measurement:
    """Read both moving microphones in full, with the stationary array as the reference."""
    root = Path(take.root)
    with naming_file(root / INFO):
        info = _read_info(root / INFO)
        c = checked_number("c", info["c"], *SOUND_SPEED_RANGE)
        # The file gives the recorder's rate, also for the downsampled signals.
        rate = 2 * take.max_frequency if take.downsampled else info["samplerate"]
        fs = checked_number("samplerate", rate, 1, limits.MAX_RATE, " Hz")
    with naming_file(take.geometry_file):
        array, source = _arrays(take.geometry_file, "mic", "loudspeaker")
        array, source = point_rows("mic", array), point_rows("loudspeaker", source)
    with naming_file(take.rirs_file):
        (rirs,) = _arrays(take.rirs_file, take.rirs_file.stem)
        reference = RirSet(rirs, array)
    with naming_file(take.signals_file):
        signal, positions, played = _arrays(take.signals_file, "mic", "pos", "loudspeaker")
        period = _one_period(played, round(fs * take.period_ms / 1000))
        moving = Recording(signal, positions, period)
        return Measurement(fs, moving, None, reference, c, as_vector(source[0]))


def _read_info(path: Path) -> dict[str, object]:
    with decoding(path, "JSON"):
        info = parse_json(first_bytes(path, 1 << 20))
    if not isinstance(info, dict) or not {"c", "samplerate"} <= info.keys():
        raise InputError("It lacks 'c' or 'samplerate'. Download the data set again.")
    return info


def _arrays(path: Path, *names: str) -> list[Real]:
    variables = list_variables(path)
    if missing := [name for name in names if name not in variables]:
        raise InputError(f"It lacks {listed(missing)}. Download the data set again.")
    return [variables[name].read(3 * limits.MAX_SAMPLES) for name in names]


def _one_period(played: Real, length: int) -> Real:
    """Return the middle period, shifted so that sample n played `period[n % length]`.

    The first and the last period are not used, since fades and resampling distort them.
    """
    played = checked_array("loudspeaker", played).ravel()
    edge = int(np.clip(len(played) // 2 - length, 0, length))
    steady = played[edge : len(played) - edge]
    change = steady[length:] - steady[: max(len(steady) - length, 0)]
    if len(played) < length or change @ change > 1e-4 * (steady @ steady):
        raise InputError(
            f"'loudspeaker' does not repeat every {length} samples, as its folder's name says. "
            "Restore the data set's folders."
        )
    start = (len(played) - length) // 2
    return np.roll(played[start : start + length], start)
