"""The title and the notes that the user gives a report."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sfviewer.core.base.errors import InputError

LONGEST_TITLE, LONGEST_NOTES = 200, 20_000


@dataclass(frozen=True)
class ReportHeading:
    """Plain text for the top of the report. Without a `title`, it has the measurement's name."""

    title: str = ""
    notes: str = ""

    def __post_init__(self) -> None:
        for name, most in (("title", LONGEST_TITLE), ("notes", LONGEST_NOTES)):
            if not isinstance(text := getattr(self, name), str):
                raise TypeError(f"the {name} must be text")
            if len(text) > most:
                raise InputError(f"The report's {name} may have {most} characters. Write fewer.")

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "ReportHeading":
        """Read what a project stores. Raises `KeyError`, `TypeError` or `ValueError` if damaged."""
        return cls(stored["title"], stored["notes"])
