"""What an estimator is given to work with."""

from dataclasses import replace

from ..base.cache import Cache
from ..data.measurement import Measurement


class Workspace:
    """A measurement and a cache for the work that its fits share.

    Parameters
    ----------
    measurement : Measurement
        It is kept without its reference RIRs, so that no estimator can read the truth.
    interactive : bool, optional
        Whether fits with other values of λ are likely to follow.

    Examples
    --------
    >>> print(Workspace(example_measurement).measurement.reference)
    None
    """

    def __init__(self, measurement: Measurement, interactive: bool = False) -> None:
        self.interactive = interactive
        self.measurement = replace(measurement, reference=None)
        self.cache = Cache()
