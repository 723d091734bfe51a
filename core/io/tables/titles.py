"""Interpreting a column's title: "Mic pos X [mm]" is the x of the position of "Mic", in mm."""

import re
import unicodedata
from dataclasses import dataclass, replace

from ..units import unit_named

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_WORD = re.compile(r"[A-Z]+(?![a-z])\d*|[A-Z]?[^\W_A-Z]+")
_TIME = {"t", "time", "times", "timestamp", "timestamps", "stamp", "datetime", "elapsed", "epoch"}
_TIME |= {"ts", "tv", "unixtime", "zeit", "tid", "tijd", "temps", "tiempo", "tempo"}
_ARRIVAL = {"arrival", "receive", "received", "recv", "rosbag", "bag", "log", "system", "wall"}
_ID = {"id", "name", "label", "object", "body", "marker", "tag", "tracker", "device", "serial"}
_ID |= {"subject", "sensor", "topic"}
_FRAME = {"frame", "frames", "framenumber", "sample"}
_POSITION = {"p", "t", "pos", "position", "positions", "coord", "coordinate", "translation", "loc"}
_POSITION |= {"location"}
_ROTATION = {"q", "r", "quat", "quaternion", "rot", "rotation", "orientation", "ori"}
_OTHER = {"vel", "velocity", "speed", "acc", "accel", "acceleration", "angular", "angle", "euler"}
_OTHER |= {"gyro", "force", "error", "std", "sigma", "variance", "twist", "normal"}
_OTHER_BEFORE_AXIS = {"v", "linear", "lin", "gravity", "rate", "bias", "cov", "covariance", "scale"}
_FILLERS = {"field", "pose", "transform", "axis", "in", "header"}
_PER_SECOND = re.compile(r"/\s*s\d?\b(?![/._])|\bs(\^|[-−]\d)")
_MATRIX = re.compile(r"(?:r|m|rot|rotation)(\d\d)")
_JOINED = re.compile(f"({'|'.join(sorted(_POSITION | _ROTATION))})?([xyzw])(\\d*)")


@dataclass(frozen=True)
class Title:
    """The meaning of a column's title.

    Attributes
    ----------
    role : str
        "time", "frame", "id", "position", "rotation", "matrix", "unit", or empty for any other.
    owner : str
        The tracked object that the column belongs to.
    axis : str
        "x", "y", "z" or "w", or a matrix element's row and column, such as "12".
    unit : str or None
        A symbol such as "mm".
    lateness : int
        For a time: 0 if it is the sender's stamp, 2 if it is the time of arrival, and otherwise 1.
    text : str
        The title as the file spells it.
    """

    role: str = ""
    owner: str = ""
    axis: str = ""
    unit: str | None = None
    lateness: int = 1
    text: str = ""


def read_title(text: str) -> Title:
    """Return the meaning of a column's title."""
    return replace(_meaning(unicodedata.normalize("NFKC", text[:200]).strip()), text=text)


def names_quantity(text: str) -> bool:
    """Return whether a title is one word, such as "position", that says what axes may measure."""
    return len(text) > 1 and text.lower() in _POSITION | _ROTATION | _OTHER | _OTHER_BEFORE_AXIS


def _meaning(text: str) -> Title:
    units = ["min" if note == "min" else unit_named(note) for note in _BRACKETS.findall(text)]
    per_second = _PER_SECOND.search(text.lower())
    text = _BRACKETS.sub(lambda note: note[1] if note[1].lower() in "xyzw" else " ", text)
    words = _WORD.findall(text)
    if words and (unit := unit_named(words[-1])):
        if len(words) == 1 and unit in ("s", "ms", "us", "ns"):
            return Title("time", unit=unit)
        units.append(unit)
        words.pop()
    unit = next(filter(None, units), None)
    lowered = [word.lower() for word in words]
    if _OTHER.intersection(lowered):
        return Title()
    for place in reversed(range(len(words))):
        if match := _JOINED.fullmatch(lowered[place]):
            if per_second or (place and words[place - 1] in _OTHER_BEFORE_AXIS):
                return Title()
            rest = words[:place] + words[place + 1 :]
            turning = _ROTATION.intersection([match[1], *(w.lower() for w in rest if w != "R")])
            role = "rotation" if turning or match[2] == "w" else "position"
            owner = f"{_owner(rest, _POSITION | _ROTATION)} {match[3]}".strip()
            return Title(role, owner, match[2], unit)
    if match := _MATRIX.fullmatch("".join(lowered)):
        return Title("matrix", axis=match[1])
    if _TIME.intersection(lowered) and not {"delta", "step", "zone"}.intersection(lowered):
        stamped = "header" in lowered or lowered == ["stamp"]
        lateness = 0 if stamped else 2 if _ARRIVAL.intersection(lowered) else 1
        return Title("time", _owner(words, _TIME), unit=unit, lateness=lateness)
    if _FRAME.intersection(lowered) and not {"sub", "rate", "child"}.intersection(lowered):
        return Title("frame")
    if lowered in (["unit"], ["units"]):
        return Title("unit")
    return Title("id" if _ID.intersection(lowered[-1:]) else "", unit=unit)


def _owner(words: list[str], known: set[str]) -> str:
    """Return the words that are left to name an object. A lone capital is always a name."""
    known = known | _FILLERS
    return " ".join(w for w in words if w.lower() not in known or (len(w) == 1 and w.isupper()))
