"""How commands speak: results on stdout; warnings, errors and progress on stderr."""

import argparse
import io
import json
import math
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NoReturn

from sfviewer.core.errors import InputError
from sfviewer.core.progress import Progress, silent


@dataclass(frozen=True)
class Report:
    """A command's result: `facts` for --json, `text` for people."""

    facts: dict[str, Any]
    text: str
    warnings: Sequence[str] = ()

    def show(self, as_json: bool) -> None:
        if as_json:
            print(json.dumps(_plain({**self.facts, "warnings": list(self.warnings)})))
            return
        print(self.text)
        for warning in self.warnings:
            print(f"warning: {warning}", file=sys.stderr)


def _plain(value: Any) -> Any:
    """`value` in strict JSON's types: numpy unwrapped, and null for NaN and infinity."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Parser(argparse.ArgumentParser):
    """Reports a usage error as one line, and reads "-1,0,0" and "-1e-3" as values."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later flag shares its prefix.
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"^-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def vector(text: str) -> tuple[float, float, float]:
    """An argument of the form X,Y,Z."""
    try:
        x, y, z = (float(part) for part in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not three numbers X,Y,Z") from None
    return x, y, z


@contextmanager
def terminal_progress() -> Iterator[Progress]:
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
    """Messages hold λ and β, which a legacy console or pipe cannot encode."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
