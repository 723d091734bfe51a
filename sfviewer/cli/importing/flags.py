"""How the import's flags are declared and read."""

from typing import Any

from ..arguments import AUTO


def flag(metavar: str, text: str, kind: Any = str, **more: Any) -> dict[str, Any]:
    """Return the options of `add_argument` for a flag with this help `text`."""
    return {"metavar": metavar, "help": text, "type": kind, **more}


def by_hand(value: float | str | None) -> Any:
    """Return the number that a flag gave, or None if it is left to the fit."""
    return None if value == AUTO else value
