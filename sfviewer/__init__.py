"""Sound field estimation from moving microphones.

`load` or `simulate` gives a `Measurement`. `estimate` turns it into room impulse responses (RIRs)
at any point, and `uncertainty` predicts their error. `plot` and `show` draw them, and
`register_method` adds your own method. Units are metres, seconds and hertz; z is up.

The names in `__all__` are the public interface, and every submodule is private. Importing this
package does not load Qt.

Examples
--------
>>> import sfviewer
>>> take = sfviewer.simulate("paper")
>>> field = sfviewer.estimate(take)
>>> field.at([[0.0, 0.0, 0.0], [0.2, -0.1, 0.05]]).shape  # two RIRs of 500 samples
(2, 500)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api.commands import analyse, import_take, plan
    from .api.estimating import estimate, methods, uncertainty
    from .api.measurements import load, save, simulate
    from .api.showing import plot, show
    from .core.base.errors import InputError
    from .core.data.measurement import Measurement, Recording, RirSet
    from .core.data.metrics import nmse
    from .core.estimators import register_method
    from .core.estimators.estimate import Estimate
    from .core.quality.uncertainty import Uncertainty

__all__ = [
    "Estimate",
    "InputError",
    "Measurement",
    "Recording",
    "RirSet",
    "Uncertainty",
    "analyse",
    "estimate",
    "import_take",
    "load",
    "methods",
    "nmse",
    "plan",
    "plot",
    "register_method",
    "save",
    "show",
    "simulate",
    "uncertainty",
]

_HOMES = {
    "api.commands": ("analyse", "import_take", "plan"),
    "api.estimating": ("estimate", "methods", "uncertainty"),
    "api.measurements": ("load", "save", "simulate"),
    "api.showing": ("plot", "show"),
    "core.base.errors": ("InputError",),
    "core.data.measurement": ("Measurement", "Recording", "RirSet"),
    "core.data.metrics": ("nmse",),
    "core.estimators": ("register_method",),
    "core.estimators.estimate": ("Estimate",),
    "core.quality.uncertainty": ("Uncertainty",),
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the window and --help do not wait for the numerics.
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
