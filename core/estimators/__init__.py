"""The estimation methods. To add one, write a `fit` function and give it a row in `METHODS`.

KRR is kernel ridge regression, and RFF is its approximation by random Fourier features. In a
name's ending, M and S stand for moving and stationary microphones, D for a directional kernel, and
L for a learned one. All but the learned ones are proposed in [1]_ or compared with there.

References
----------
.. [1] J. Brunnström, M. B. Møller, J. Østergaard, S. Koyama, T. van Waterschoot and M. Moonen,
   "Sound field estimation with moving microphones using kernel ridge regression".
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ..base.progress import Progress
from ..data.settings import Settings
from . import priors
from .estimate import Estimate
from .learned import fit_learned_moving, fit_learned_stationary
from .moving import fit_moving
from .nearest import fit_nearest
from .stationary import fit_stationary
from .workspace import Data, Workspace


@dataclass(frozen=True)
class Method:
    """One estimation method: how to fit it, and which settings it uses.

    Parameters
    ----------
    name, label : str
        The name that users type, and the one that they read.
    subtitle : str
        What the method does, in a few plain words.
    data : {"moving", "stationary"}
        The microphones that it fits.
    fit : callable
        Makes an `Estimate` from a workspace, settings and a progress callback.
    prior : callable, optional
        Gives the kernel for some settings, if the method is a Gaussian process with a fixed kernel.
    uses_lambda, uses_beta, uses_features : bool, optional
        Whether it uses λ0, β with a direction, and a number of features with a seed.
    extension : bool, optional
        Whether the method is sfviewer's own, and not from the paper.

    Examples
    --------
    >>> METHODS["krr-md"].data, METHODS["krr-md"].used_settings
    ('moving', ['lambda0', 'beta', 'direction'])
    """

    name: str
    label: str
    subtitle: str
    data: Data
    fit: Callable[[Workspace, Settings, Progress], Estimate]
    prior: Callable[[Settings], priors.KernelRecipe] | None = None
    uses_lambda: bool = True
    uses_beta: bool = False
    uses_features: bool = False
    extension: bool = False

    @property
    def used_settings(self) -> list[str]:
        """The names of the settings that change this method's result."""
        names = ["lambda0"] if self.uses_lambda else []
        if self.uses_beta:
            names += ["beta", "direction"]
        if self.uses_features:
            names += ["features", "seed"]
        return names

    @property
    def title(self) -> str:
        """The label for lists and tables, which marks a method that is not from the paper."""
        return f"{self.label} (our extension)" if self.extension else self.label


def _ridge(
    name: str, label: str, data: Data, prior: Callable[[Settings], priors.KernelRecipe]
) -> Method:
    return Method(
        name,
        label,
        _SUBTITLES[prior],
        data,
        partial(fit_moving if data == "moving" else fit_stationary, prior),
        prior,
        uses_beta=prior in (priors.directional, priors.directional_features),
        uses_features=prior in (priors.uniform_features, priors.directional_features),
    )


_SUBTITLES: dict[Callable[[Settings], priors.KernelRecipe], str] = {
    priors.diffuse: "Exact kernel regression, diffuse",
    priors.directional: "Exact kernel regression, directional",
    priors.uniform_features: "Random plane waves, diffuse",
    priors.directional_features: "Random plane waves, directional",
    priors.spherical_waves: "Spherical waves about the centre",
}
METHODS = {
    method.name: method
    for method in (
        _ridge("krr-m", "KRR-M", "moving", priors.diffuse),
        _ridge("krr-md", "KRR-MD", "moving", priors.directional),
        _ridge("rff-m", "RFF-M", "moving", priors.uniform_features),
        _ridge("rff-md", "RFF-MD", "moving", priors.directional_features),
        _ridge("spatial-spectrum", "Spatial spectrum", "moving", priors.spherical_waves),
        _ridge("krr-s", "KRR-S", "stationary", priors.diffuse),
        _ridge("krr-sd", "KRR-SD", "stationary", priors.directional),
        _ridge("rff-s", "RFF-S", "stationary", priors.uniform_features),
        _ridge("rff-sd", "RFF-SD", "stationary", priors.directional_features),
        Method(
            "nearest",
            "Nearest neighbour",
            "Copies the nearest microphone's RIR",
            "stationary",
            fit_nearest,
            uses_lambda=False,
        ),
        Method(
            "krr-ml",
            "KRR-ML",
            "Learns where the sound comes from",
            "moving",
            fit_learned_moving,
            extension=True,
        ),
        Method(
            "krr-sl",
            "KRR-SL",
            "Learns where the sound comes from",
            "stationary",
            fit_learned_stationary,
            uses_lambda=False,
            extension=True,
        ),
    )
}
