"""The record of how a measurement was imported, which a project keeps beside it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, get_args

from sfviewer.core.importing.health.findings import TITLES, BandSnr, Finding, Health, Status

FORMAT_VERSION = 1
_MOST_OCTAVES = 20


@dataclass(frozen=True)
class ImportRecord:
    """What an import was given, and what it found in the raw files.

    Parameters
    ----------
    files : mapping of str to str
        The name of the file in each role, such as "recording".
    choices : mapping
        The user's choices, in JSON's types.
    start : float, optional
        The time of the measurement's first sample in the recording, in seconds.
    notes, warnings : tuple of str
        What the import inferred, and what it doubted.
    findings : tuple of Finding
        The health checks' results.
    reference : ImportRecord, optional
        The record of reference RIRs that were added to the measurement later.
    unknown : mapping
        Stored entries that this release does not know. They are written back unchanged.
    snr : tuple of BandSnr
        The signal-to-noise ratio in each octave.
    """

    files: Mapping[str, str] = field(default_factory=dict)
    choices: Mapping[str, Any] = field(default_factory=dict)
    start: float | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()
    reference: "ImportRecord | None" = None
    unknown: Mapping[str, Any] = field(default_factory=dict)
    snr: tuple[BandSnr, ...] = ()

    @property
    def time_note(self) -> str:
        """A sentence that relates times from the first sample to the recording's clock."""
        return "" if not self.start else f"Time 0 is {self.start:.2f} s into the recording."

    def applied_to(self, health: Health) -> Health:
        """Return `health` with the import's findings, which know why samples were left out."""
        if not self.findings:
            return health
        return replace(health, findings=self.findings, snr=self.snr or health.snr)

    def to_dict(self) -> dict[str, Any]:
        """Return the record as a project stores it."""
        stored = {
            "format_version": FORMAT_VERSION,
            "files": self.files,
            "choices": self.choices,
            "start": self.start,
            "notes": self.notes,
            "warnings": self.warnings,
            "findings": [vars(finding) for finding in self.findings],
        }
        if self.snr:
            stored["snr"] = [vars(band) for band in self.snr]
        if self.reference:
            stored["reference"] = self.reference.to_dict()
        return as_json({**self.unknown, **stored})

    @classmethod
    def from_dict(cls, stored: Any) -> "ImportRecord | None":
        """Read what `to_dict` wrote. A damaged entry counts as absent."""
        if not isinstance(stored, dict):
            return None

        def entry(name: str, kind: type) -> Any:
            return stored[name] if isinstance(stored.get(name), kind) else kind()

        known = {"format_version", *(each.name for each in fields(cls))} - {"unknown"}
        return cls(
            files=entry("files", dict),
            choices=entry("choices", dict),
            start=stored["start"] if isinstance(stored.get("start"), float) else None,
            notes=tuple(line for line in entry("notes", list) if isinstance(line, str)),
            warnings=tuple(line for line in entry("warnings", list) if isinstance(line, str)),
            findings=_findings(entry("findings", list)),
            reference=cls.from_dict(stored.get("reference")),
            unknown={name: value for name, value in stored.items() if name not in known},
            snr=_snr(entry("snr", list)),
        )


def as_json(value: Any) -> Any:
    """Return `value` as it would come back from JSON, with lists in place of tuples."""
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    return [as_json(item) for item in value] if isinstance(value, list | tuple) else value


def _findings(stored: list[Any]) -> tuple[Finding, ...]:
    try:
        findings = tuple(
            Finding(
                one["check"],
                one["status"],
                str(one["message"]),
                str(one["remedy"]),
                tuple((float(start), float(stop)) for start, stop in one["stretches"]),
                tuple(int(index) for index in one.get("microphones", ())),
            )
            for one in stored
        )
        sound = all(one.check in TITLES and one.status in get_args(Status) for one in findings)
    except (KeyError, TypeError, ValueError, OverflowError):
        return ()
    return findings if sound else ()


def _snr(stored: list[Any]) -> tuple[BandSnr, ...]:
    try:
        bands = tuple(
            BandSnr(
                float(one["low"]),
                float(one["high"]),
                float(one["snr_db"]),
                float(one["frequency"]),
                bool(one["partial"]),
                bool(one["at_least"]),
            )
            for one in stored[:_MOST_OCTAVES]
        )
    except (KeyError, TypeError, ValueError, OverflowError):
        return ()
    sound = all(
        1e-3 < one.frequency < 1e7 and abs(one.snr_db) < 1e3 and math.isfinite(one.low + one.high)
        for one in bands
    )
    return bands if sound else ()
