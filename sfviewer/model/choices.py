"""From what a caller did and did not say to settings."""

from dataclasses import replace
from typing import Any

from sfviewer.core.engine import Engine
from sfviewer.core.estimators import METHODS
from sfviewer.core.settings import Settings


def settings_from(engine: Engine, method: str | None, **given: Any) -> Settings:
    """The engine's defaults, overridden by every value that is not None."""
    defaults = engine.default_settings()
    given = {name: value for name, value in given.items() if value is not None}
    if method is None:
        method = defaults.method
        if given.keys() & {"beta", "direction"} and not METHODS[method].uses_beta:
            method += "d"
    return replace(defaults, method=method, **given)
