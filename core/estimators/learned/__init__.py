"""KRR-ML, sfviewer's extension: a weighting over direction and time, learned from the recording."""

from .arrivals import Arrivals
from .fit import LearnedEstimate, fit_learned

__all__ = ["Arrivals", "LearnedEstimate", "fit_learned"]
