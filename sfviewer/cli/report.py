"""The commands' output. Results go to stdout; warnings, errors and progress go to stderr."""

import io
import json
import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sfviewer.core.base.progress import Progress, silent

if TYPE_CHECKING:
    from sfviewer.core.data.calibration import Calibration


@dataclass(frozen=True)
class Report:
    """A command's result. --json prints its `facts`, and otherwise its `text` is printed."""

    facts: dict[str, Any]
    text: str
    warnings: Sequence[str] = ()

    def show(self, as_json: bool) -> None:
        """Print the result and its warnings, as one JSON object or as text."""
        if as_json:
            print(json.dumps(_plain({**self.facts, "warnings": list(self.warnings)})))
            return
        print(self.text)
        for warning in self.warnings:
            print(f"warning: {warning}", file=sys.stderr)


def _plain(value: Any) -> Any:
    """Convert `value` to the types of strict JSON. NaN and infinity become None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    """Give a callback that shows progress on one line of stderr, if that is a terminal."""
    if not sys.stderr.isatty():
        yield silent
        return
    shown = ""

    def show(fraction: float, step: str) -> None:
        nonlocal shown
        line = f"{fraction:4.0%} {step}"
        if line != shown:
            print("\r" + line.ljust(len(shown)), end="", file=sys.stderr, flush=True)
            shown = line

    try:
        yield show
    finally:
        print("\r" + " " * len(shown) + "\r", end="", file=sys.stderr, flush=True)


def tolerate_narrow_encodings() -> None:
    """Escape characters such as λ and β where a legacy console or a pipe cannot encode them."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def calibration_facts(known: "Calibration") -> dict[str, Any]:
    """Return what a report's facts say of a measurement's calibration."""
    file = known.microphone.name if known.microphone else None
    return {"microphone": file, "spl_db": known.spl_db, "summary": known.summary}
