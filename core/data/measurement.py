"""What was measured, in metres, seconds and hertz.

These classes are frozen, and check their values when they are made. Their messages name arrays by
their keys in the measurement file.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import sqrt
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Mask, Real, Vector, as_vector
from ..base.errors import FieldName, InputError, Message
from ..base.validation import (
    check_coordinates,
    check_type,
    checked_array,
    checked_integer,
    checked_number,
    checked_points,
    checked_vector,
)
from .calibration import Calibration
from .geometry import Box
from .provenance import Provenance

SPEED_OF_SOUND = 343.0
SOUND_SPEED_RANGE = (10, 20_000, " m/s")
TEMPERATURE_RANGE = (-50, 60, " °C")
HIGHEST_MIN_FREQUENCY = 0.9
"""The lowest frequency of a measurement is at most this share of its top frequency."""


def speed_of_sound(temperature: float | None) -> float:
    """Return the speed of sound in dry air, in metres per second.

    Parameters
    ----------
    temperature : float or None
        In °C, from −50 to 60. None gives 343 m/s.

    Examples
    --------
    >>> round(speed_of_sound(30), 1)
    349.0
    """
    if temperature is None:
        return SPEED_OF_SOUND
    celsius = checked_number("temperature", temperature, *TEMPERATURE_RANGE)
    return 331.3 * sqrt(1 + celsius / 273.15)


@dataclass(frozen=True, eq=False, repr=False)
class RirSet:
    """Room impulse responses (RIRs) at fixed positions.

    Both arrays are checked, and kept as read-only copies.

    Parameters
    ----------
    rirs : array_like, shape (S, L)
        One RIR of L samples for each of S positions.
    positions : array_like, shape (S, 3)
        x, y and z of each RIR, in metres.

    Raises
    ------
    InputError
        If the shapes do not match or a value is not finite.

    Examples
    --------
    >>> import sfviewer
    >>> measured = sfviewer.RirSet([[1, 0, 0, 0], [0, 1, 0, 0]], [[0, 0, 0], [0.343, 0, 0]])
    >>> measured.rirs.shape
    (2, 4)
    >>> sfviewer.Measurement(fs=1000, stationary=measured).frequencies
    array([  0., 250., 500.])
    """

    rirs: Real
    positions: Real

    def __post_init__(self) -> None:
        self._keep(self.rirs, self.positions, "rirs", "rir_positions")

    def __repr__(self) -> str:
        return f"<RirSet: rirs {self.rirs.shape}, positions {self.positions.shape}>"

    def _keep(self, rirs: Real, positions: Real, rirs_key: str, positions_key: str) -> None:
        rirs = np.atleast_2d(checked_array(rirs_key, rirs))
        positions = checked_points(positions_key, positions)
        if rirs.ndim != 2 or len(rirs) != len(positions):
            raise InputError(
                f"'{rirs_key}' has shape {rirs.shape}, but '{positions_key}' holds "
                f"{len(positions)} points. Give one row of samples for each point."
            )
        _check_rir_length(rirs_key, rirs.shape[1])
        object.__setattr__(self, "rirs", rirs)
        object.__setattr__(self, "positions", positions)

    @property
    def length(self) -> int:
        """L, the RIRs' length in samples."""
        return self.rirs.shape[1]

    @cached_property
    def spectra(self) -> Real:
        """The `rfft` of each RIR, (S, L // 2 + 1)."""
        return np.fft.rfft(self.rirs)


def named_rir_set(rirs: Real, positions: Real, rirs_key: str, positions_key: str) -> RirSet:
    """Make a `RirSet` whose errors call its arrays by other names.

    Parameters
    ----------
    rirs, positions : ndarray
        As for `RirSet`.
    rirs_key, positions_key : str
        What the messages call the two.

    Examples
    --------
    >>> try:
    ...     named_rir_set([[1, np.nan]], [[0, 0, 0]], "reference_rirs", "reference_positions")
    ... except InputError as error:
    ...     print(error)
    'reference_rirs' holds NaN or infinite values, first at [0, 1]. Replace or remove them.
    """
    # The constructor is bypassed, because it would check and copy a large array a second time.
    named = RirSet.__new__(RirSet)
    named._keep(rirs, positions, rirs_key, positions_key)
    return named


def _check_rir_length(name: str, length: int) -> None:
    if not 2 <= length <= limits.MAX_RIR_LENGTH:
        raise InputError(
            f"'{name}' gives RIRs of {length} samples. Use 2 to {limits.MAX_RIR_LENGTH} samples."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """What M moving microphones recorded, where they were, and what the loudspeaker played.

    The arrays are checked, and kept as read-only copies. Those of a single microphone may be given
    without the first axis.

    Parameters
    ----------
    signal : array_like, shape (M, N)
        The N samples of each microphone.
    positions : array_like, shape (M, N, 3)
        x, y and z of each microphone at each sample, in metres.
    excitation : array_like, shape (L,), (N + L − 1,) or (S·L,)
        The loudspeaker's signal. Without `rir_length`, it is one period of a periodic signal that
        has reached its steady state, and the RIRs are one period long. With `rir_length`, it is the
        whole signal, whose last N samples are simultaneous with `signal`, or else one period that
        lasts several RIRs, as when S loudspeakers take turns.
    rir_length : int, optional
        L, the RIRs' length in samples. Give it only if that is not the excitation's period.
    valid : array_like of bool, shape (M, N), optional
        False for each sample to leave out. The positions of those samples should still continue the
        path. By default all are used, and then the attribute is None.
    provenance : Provenance, optional
        What the import noted about the raw recording. Leave it out: its content is private.

    Raises
    ------
    InputError
        If the shapes do not match, a value is not finite, or a signal is silent.

    Examples
    --------
    A microphone moves 1 m along x while the loudspeaker plays eight periods of noise.

    >>> import numpy as np
    >>> import sfviewer
    >>> period = np.random.default_rng(0).standard_normal(100)
    >>> positions = np.linspace((0, 0, 0), (1, 0, 0), 800)
    >>> recording = sfviewer.Recording(np.tile(period, 8), positions, period)
    >>> recording.signal.shape, recording.positions.shape
    ((1, 800), (1, 800, 3))
    """

    signal: Real
    positions: Real
    excitation: Real
    rir_length: int | None = None
    valid: Mask | None = None
    provenance: Provenance = field(default_factory=Provenance, kw_only=True)

    def __post_init__(self) -> None:
        signal = np.atleast_2d(checked_array("signal", self.signal))
        positions = checked_array("positions", self.positions)
        given_shape = positions.shape
        if positions.ndim == 2:
            positions = positions[None]
        if signal.ndim != 2 or positions.shape != (*signal.shape, 3):
            raise InputError(
                f"'signal' has shape {np.shape(self.signal)} but 'positions' has {given_shape}. "
                "Give x, y, z for every sample: (N,) with (N, 3), or (M, N) with (M, N, 3)."
            )
        if signal.size > limits.MAX_SAMPLES:
            raise InputError(
                f"'signal' has {signal.size} samples; the limit is {limits.MAX_SAMPLES}. "
                "Lower the sample rate or cut the recording."
            )
        check_coordinates("positions", positions)
        object.__setattr__(self, "signal", signal)
        object.__setattr__(self, "positions", positions)
        self._check_excitation()
        self._check_valid()
        if not self.signal[self.used].any():
            raise InputError("'signal' is silent. Check that the right channel was saved.")

    def __repr__(self) -> str:
        names = "signal", "positions", "excitation"
        return f"<Recording: {', '.join(f'{name} {getattr(self, name).shape}' for name in names)}>"

    def _check_excitation(self) -> None:
        excitation = np.atleast_1d(checked_array("excitation", self.excitation).squeeze())
        if excitation.ndim != 1:
            raise InputError(f"'excitation' has shape {excitation.shape}. Give one channel.")
        if not excitation.any():
            raise InputError("'excitation' is silent. Give the signal that the loudspeaker played.")
        object.__setattr__(self, "excitation", excitation)
        if self.rir_length is None:
            _check_rir_length("excitation", len(excitation))
            return
        length = checked_integer("rir_length", self.rir_length, 2, limits.MAX_RIR_LENGTH)
        object.__setattr__(self, "rir_length", length)
        # One as long as the signal is more likely an aperiodic one without its first samples.
        repeats = len(excitation) < self.samples or self.provenance.gated
        whole = len(excitation) > length and not len(excitation) % length
        if self.periodic and not (repeats and whole):
            raise InputError(
                f"'excitation' has {len(excitation)} samples, but with 'rir_length' it needs "
                f"N + L − 1 = {self.samples + length - 1}. If it is one period of a periodic "
                "signal, leave 'rir_length' out."
            )

    def _check_valid(self) -> None:
        if self.valid is None:
            return
        flags = np.atleast_2d(checked_array("valid", self.valid))
        if flags.shape != self.signal.shape or not np.isin(flags, (0, 1)).all():
            raise InputError("'valid' does not match 'signal'. Give a 0 or 1 for every sample.")
        if not flags.any():
            raise InputError("'valid' leaves out every sample. Set it to 1 where the take is good.")
        valid = flags.astype(bool)
        valid.flags.writeable = False
        object.__setattr__(self, "valid", None if valid.all() else valid)

    @property
    def periodic(self) -> bool:
        """Whether `excitation` is one period of a periodic signal."""
        return self.rir_length is None or len(self.excitation) != self.samples + self.length - 1

    @property
    def period(self) -> int | None:
        """The excitation's period in samples, which is L or a multiple. None if it has none."""
        return len(self.excitation) if self.periodic else None

    @property
    def length(self) -> int:
        """L, the RIR's length in samples."""
        return len(self.excitation) if self.rir_length is None else self.rir_length

    @property
    def samples(self) -> int:
        """N, the number of samples of each microphone."""
        return self.signal.shape[1]

    @property
    def used(self) -> Mask:
        """Which samples are used, shape (M, N). Unlike `valid`, it is never None."""
        return np.ones(self.signal.shape, bool) if self.valid is None else self.valid

    @cached_property
    def excitation_energy(self) -> float:
        """‖φ‖², the mean energy of L consecutive loudspeaker samples.

        It scales the regularisation: λ = λ0 ‖φ‖².
        """
        if self.periodic:
            return float(self.excitation @ self.excitation) * self.length / len(self.excitation)
        running = np.concatenate([[0.0], np.cumsum(self.excitation**2)])
        return float(np.mean(running[self.length :] - running[: -self.length]))

    def first(self, samples: int) -> "Recording":
        """Return the start of the recording.

        Parameters
        ----------
        samples : int
            The number of samples to keep of each microphone. If the period lasts several RIRs,
            more than one period is kept, and the further samples are marked as not valid.

        Returns
        -------
        Recording
        """
        played = None if self.periodic else samples + self.length - 1
        valid = self.valid
        if self.rir_length and self.period and samples <= self.period:
            # In a shorter recording, the period could be mistaken for an aperiodic excitation.
            valid, samples = self.used & (np.arange(self.samples) < samples), self.period + 1
        return replace(
            self,
            signal=self.signal[:, :samples],
            positions=self.positions[:, :samples],
            excitation=self.excitation[:played],
            valid=None if valid is None else valid[:, :samples],
        )


@dataclass(frozen=True, eq=False, repr=False)
class Measurement:
    """The data from which a sound field is estimated.

    It holds moving microphones, stationary ones or both, and all its parts have the same RIR length
    L. It is frozen: make a changed copy with `dataclasses.replace`.

    Parameters
    ----------
    fs : float
        The sample rate in hertz.
    moving : Recording, optional
        What the moving microphones recorded.
    stationary : RirSet, optional
        The RIRs that the stationary microphones measured.
    reference : RirSet, optional
        The true RIRs at some points. They score an estimate, and are never used to make one.
    c : float, optional
        The speed of sound in m/s.
    source_position : array_like, shape (3,), optional
        The loudspeaker's position in metres. It gives the directional methods their direction.
    region_bounds : Box, optional
        Where the field is wanted. By default, it is the box around the microphones.
    room_bounds : Box, optional
        The walls, which are only drawn.
    min_frequency : float, optional
        The lowest frequency that was measured, in hertz. Nothing is estimated or scored below it.
    more_loudspeakers : tuple of Measurement, optional
        Loudspeakers 1, 2 and so on, if the same microphones measured several. All other attributes
        then describe loudspeaker 0. See `of_loudspeakers`.
    calibration : Calibration, optional
        What the import knew of the microphone. Leave it out: its content is private.

    Raises
    ------
    InputError
        If there is no microphone, the RIR lengths differ, a value is out of range, or the
        loudspeakers were not measured alike.

    Examples
    --------
    >>> import numpy as np
    >>> import sfviewer
    >>> period = np.random.default_rng(0).standard_normal(100)
    >>> positions = np.linspace((0, 0, 0), (1, 0, 0), 800)
    >>> moving = sfviewer.Recording(np.tile(period, 8), positions, period)
    >>> take = sfviewer.Measurement(fs=1000, moving=moving, source_position=(2, 0, 0))
    >>> take.length, take.frequencies[:3]
    (100, array([ 0., 10., 20.]))
    """

    fs: float
    moving: Recording | None = None
    stationary: RirSet | None = None
    reference: RirSet | None = None
    c: float = SPEED_OF_SOUND
    source_position: Vector | None = None
    region_bounds: Box | None = None
    room_bounds: Box | None = None
    min_frequency: float = 0.0
    more_loudspeakers: tuple["Measurement", ...] = field(default=(), kw_only=True)
    calibration: Calibration = field(default_factory=Calibration, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "fs", checked_number("fs", self.fs, 1, limits.MAX_RATE, " Hz"))
        object.__setattr__(self, "c", checked_number("c", self.c, *SOUND_SPEED_RANGE))
        highest = HIGHEST_MIN_FREQUENCY * self.fs / 2
        lowest = checked_number("min_frequency", self.min_frequency, 0, highest, " Hz")
        object.__setattr__(self, "min_frequency", lowest)
        check_type("moving", self.moving, Recording | None, "a Recording or None")
        check_type("stationary", self.stationary, RirSet | None, "a RirSet or None")
        check_type("reference", self.reference, RirSet | None, "a RirSet or None")
        parts = {"excitation": self.moving, "rirs": self.stationary}
        if not any(parts.values()):
            raise InputError(
                "It holds no measurement. Give 'signal', 'positions' and 'excitation' for moving "
                "microphones, or 'rirs' and 'rir_positions' for stationary ones."
            )
        parts["reference_rirs"] = self.reference
        lengths = {name: part.length for name, part in parts.items() if part}
        if len(set(lengths.values())) > 1:
            found = ", ".join(f"'{name}' {length}" for name, length in lengths.items())
            raise InputError(f"The RIR lengths differ ({found}). Cut or pad them to one length.")
        for name, part in (("rirs", self.stationary), ("reference_rirs", self.reference)):
            if part and not part.rirs.any():
                raise InputError(f"'{name}' is silent. Check that the right array was saved.")
        if self.source_position is not None:
            source = checked_vector("source_position", self.source_position)
            object.__setattr__(self, "source_position", source)
        object.__setattr__(self, "more_loudspeakers", tuple(self.more_loudspeakers))
        if self.more_loudspeakers:
            _check_alike(self, self.more_loudspeakers)

    def __repr__(self) -> str:
        parts = [f"{self.loudspeakers} loudspeakers"] if self.more_loudspeakers else []
        if self.moving:
            parts.append(
                f"{len(self.moving.signal)} moving for {self.moving.samples / self.fs:.3g} s"
            )
        for name in ("stationary", "reference"):
            if part := getattr(self, name):
                parts.append(f"{len(part.rirs)} {name}")
        sizes = f"RIRs of {self.length} samples at {self.fs:g} Hz"
        return f"<Measurement: {', '.join(parts)}; {sizes}>"

    @classmethod
    def of_loudspeakers(cls, measurements: Iterable["Measurement"]) -> "Measurement":
        """Join the measurements of several loudspeakers that the same microphones made.

        Parameters
        ----------
        measurements : iterable of Measurement
            One for each loudspeaker. They may differ only in the recorded signal, the excitation,
            the RIRs, the reference RIRs and the source's position.

        Returns
        -------
        Measurement

        Examples
        --------
        >>> import sfviewer
        >>> left = sfviewer.Measurement(1000, stationary=sfviewer.RirSet([1, 0], (0, 0, 0)))
        >>> right = sfviewer.Measurement(1000, stationary=sfviewer.RirSet([0, 1], (0, 0, 0)))
        >>> pair = sfviewer.Measurement.of_loudspeakers([left, right])
        >>> pair.loudspeakers, pair.loudspeaker(1).stationary.rirs
        (2, array([[0., 1.]]))
        """
        each: list[Measurement] = []
        for given in measurements:
            check_type("measurements", given, Measurement, "Measurements")
            each += given.each_loudspeaker
        if not each:
            raise InputError("'measurements' is empty. Give one measurement for each loudspeaker.")
        if len(each) == 1:
            return each[0]
        return replace(each[0], more_loudspeakers=tuple(each[1:]))

    @property
    def loudspeakers(self) -> int:
        """The number of loudspeakers that were measured."""
        return 1 + len(self.more_loudspeakers)

    @property
    def each_loudspeaker(self) -> tuple["Measurement", ...]:
        """The measurement of each loudspeaker alone."""
        if not self.more_loudspeakers:
            return (self,)
        return self._first_loudspeaker, *self.more_loudspeakers

    @cached_property
    def _first_loudspeaker(self) -> "Measurement":
        # It is made only once, because cached results go by a measurement's identity.
        return replace(self, more_loudspeakers=())

    def loudspeaker(self, index: int) -> "Measurement":
        """Return the measurement of one loudspeaker alone.

        Parameters
        ----------
        index : int
            Which loudspeaker, counted from 0.

        Returns
        -------
        Measurement
            The same object at every call. With only one loudspeaker, it is this measurement.
        """
        index = checked_integer("loudspeaker", index, -(1 << 53), 1 << 53)
        if not 0 <= index < self.loudspeakers:
            last = self.loudspeakers - 1
            held = f"loudspeakers 0 to {last}" if last else "only loudspeaker 0"
            cause = f"There is no loudspeaker {index}: the measurement has {held}. Change "
            raise InputError(Message(cause, FieldName("loudspeaker"), "."))
        return self.each_loudspeaker[index]

    @property
    def length(self) -> int:
        """L, the RIR's length in samples."""
        part = self.moving or self.stationary
        assert part is not None
        return part.length

    @property
    def frequencies(self) -> Real:
        """The frequency of each `rfft` bin in hertz, shape (L // 2 + 1,)."""
        return np.fft.rfftfreq(self.length, 1 / self.fs)

    @property
    def measured_bins(self) -> Mask:
        """Which `rfft` bins lie at or above `min_frequency`, shape (L // 2 + 1,)."""
        return self.frequencies >= min(self.min_frequency, self.frequencies[-1]) * (1 - 1e-9)

    @property
    def wavenumbers(self) -> Real:
        """The wavenumber of each `rfft` bin in rad/m, shape (L // 2 + 1,)."""
        return 2 * np.pi * self.frequencies / self.c

    @cached_property
    def region(self) -> Box:
        """Where the field is wanted: `region_bounds`, or else the box around the microphones."""
        if self.region_bounds is not None:
            return self.region_bounds
        points = [self.moving.positions[self.moving.used]] if self.moving else []
        points += [self.stationary.positions] if self.stationary else []
        return Box.around(np.concatenate(points))

    @property
    def source_direction(self) -> Vector | None:
        """The unit vector from the source to the region's centre, if the source is known."""
        if self.source_position is None:
            return None
        travel = self.region.centre - self.source_position
        distance = np.linalg.norm(travel)
        return as_vector(travel / distance) if distance > 1e-9 else None


def _check_alike(first: Measurement, others: tuple[Measurement, ...]) -> None:
    """Refuse further loudspeakers that were not measured as the first one was."""
    if len(others) >= limits.MAX_LOUDSPEAKERS:
        raise InputError(
            f"It has {len(others) + 1} loudspeakers; the limit is {limits.MAX_LOUDSPEAKERS}. "
            "Keep fewer."
        )
    expected = _shared_by_loudspeakers(first)
    for index, other in enumerate(others, 1):
        check_type("more_loudspeakers", other, Measurement, "Measurements")
        if other.more_loudspeakers:
            raise InputError(
                "'more_loudspeakers' holds a measurement of several loudspeakers. Join them with "
                "Measurement.of_loudspeakers."
            )
        for what, value in _shared_by_loudspeakers(other).items():
            if not np.array_equal(value, expected[what]):
                raise InputError(
                    f"Loudspeakers 0 and {index} differ in {what}. Make each loudspeaker's "
                    "measurement alike, then join them with Measurement.of_loudspeakers."
                )


def _shared_by_loudspeakers(one: Measurement) -> dict[str, Any]:
    """Return what all loudspeakers of a measurement have in common, by what messages call it."""
    names = "fs", "c", "length", "min_frequency", "region_bounds", "room_bounds"
    return {f"'{name}'": getattr(one, name) for name in names} | {
        "'positions'": one.moving and one.moving.positions,
        "'valid'": one.moving and one.moving.valid,
        "'rir_length'": one.moving and one.moving.rir_length,
        "'rir_positions'": one.stationary and one.stationary.positions,
        "'reference_positions'": one.reference and one.reference.positions,
        "whether 'source_position' is given": one.source_position is None,
        "the microphone's calibration": one.calibration.microphone,
        "their calibration to dB SPL": one.calibration.spl_db,
    }
