"""RIRs that were computed outside sfviewer, to be scored and drawn beside its own estimates."""

from dataclasses import dataclass

from .measurement import RirSet


@dataclass(frozen=True, eq=False)
class GivenResult:
    """Someone's own estimate of one measurement's field, known only at some points.

    Parameters
    ----------
    name : str
        What tables and legends call it.
    rirs : RirSet
        The RIRs and their points, at the measurement's rate and length.
    fingerprint : str
        Identifies the measurement and the loudspeaker that it is a result for.
    warnings : tuple of str, optional
        What had to be assumed or changed when it was read.

    Examples
    --------
    >>> GivenResult("mine.mat", example_measurement.reference, fingerprint="").rirs.length
    64
    """

    name: str
    rirs: RirSet
    fingerprint: str
    warnings: tuple[str, ...] = ()
