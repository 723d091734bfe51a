"""Our own methods. To add one, write a `fit` function and give it a row here."""

from functools import partial

from . import priors
from .given import fit_given
from .learned import fit_learned_moving, fit_learned_stationary
from .method import Method
from .moving import fit_moving
from .nearest import fit_nearest
from .parameters import BETA, DIRECTION, FEATURES, LAMBDA0, LOBES, RESULT, SEED
from .stationary import fit_stationary
from .workspace import Data

_LEARNS = "Learns where the sound comes from"
_GIVEN = "Result from a file", "RIRs that were computed elsewhere"


def _ridge(label: str, data: Data, directional: bool, random: bool) -> Method:
    if random:
        prior = priors.directional_features if directional else priors.uniform_features
    else:
        prior = priors.directional if directional else priors.diffuse
    how = "Random plane waves" if random else "Exact kernel regression"
    return Method(
        label.lower(),
        label,
        f"{how}, {'directional' if directional else 'diffuse'}",
        "ridge",
        data,
        partial(fit_moving if data == "moving" else fit_stationary, prior),
        (
            LAMBDA0,
            *((BETA, DIRECTION, LOBES) if directional else ()),
            *((FEATURES, SEED) if random else ()),
        ),
        prior,
    )


BUILT_IN = (
    _ridge("KRR-M", "moving", directional=False, random=False),
    _ridge("KRR-MD", "moving", directional=True, random=False),
    _ridge("RFF-M", "moving", directional=False, random=True),
    _ridge("RFF-MD", "moving", directional=True, random=True),
    Method(
        "spatial-spectrum",
        "Spatial spectrum",
        "Spherical waves about the centre",
        "baseline",
        "moving",
        partial(fit_moving, priors.spherical_waves),
        (LAMBDA0,),
        priors.spherical_waves,
    ),
    _ridge("KRR-S", "stationary", directional=False, random=False),
    _ridge("KRR-SD", "stationary", directional=True, random=False),
    _ridge("RFF-S", "stationary", directional=False, random=True),
    _ridge("RFF-SD", "stationary", directional=True, random=True),
    Method(
        "nearest",
        "Nearest neighbour",
        "Copies the nearest microphone's RIR",
        "baseline",
        "stationary",
        fit_nearest,
    ),
    Method("krr-ml", "KRR-ML", _LEARNS, "learned", "moving", fit_learned_moving, (LAMBDA0,)),
    Method("krr-sl", "KRR-SL", _LEARNS, "learned", "stationary", fit_learned_stationary),
)
# Their `data` are the microphones from which such a result's error is predicted.
GIVEN = (
    Method("(given, moving)", *_GIVEN, "given", "moving", fit_given, (RESULT,)),
    Method("(given, stationary)", *_GIVEN, "given", "stationary", fit_given, (RESULT,)),
)
