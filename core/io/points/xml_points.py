"""Reading an array's geometry from XML, as Acoular, HARK and similar programs write it."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from ...base.arrays import Real
from ...base.errors import InputError
from ..reading import FilePath, listed, quoted
from ..tables.cells import read_number
from ..tables.coordinates import NO_Z
from ..tables.sheet import read_text
from ..tables.titles import read_title
from ..units import LENGTH_UNITS, checked_length_unit, unit_named
from .channel_order import channel_order

MAX_XML_BYTES = 4 << 20
_MICROPHONE = re.compile(r"mic|receiver|sensor|capsule")
_POSITION = re.compile(r"pos(ition)?|coord(inate)?s?|xyz|location")
_EXAMPLE = 'Give each microphone an element such as <pos x="0.1" y="0" z="1.2"/>.'


def read_xml_points(path: FilePath, by_channel: bool) -> tuple[Real, str | None, list[str]]:
    """Return the points (E, 3), their unit if it is stated, and warnings. See `read_points`."""
    root = _parsed(path)
    kinds: dict[tuple[str, str], list[Element]] = {}
    for parent in root.iter():
        for element in parent:
            kinds.setdefault((_name(parent.tag), _name(element.tag)), []).append(element)
    # An orientation or a velocity has x, y and z too.
    kinds = {
        (parent, tag): elements
        for (parent, tag), elements in kinds.items()
        if any(map(_coordinates, elements)) and read_title(f"{tag} x").role == "position"
    }
    if not kinds:
        raise InputError(f"It is XML, but no element has x, y and z. {_EXAMPLE}")
    merits = {kind: (bool(_MICROPHONE.search(" ".join(kind))), len(kinds[kind])) for kind in kinds}
    kind, *others = sorted(kinds, key=merits.__getitem__, reverse=True)
    names = listed(["/".join(other) for other in others])
    if others and merits[others[0]] == merits[kind]:
        raise InputError(
            f"It has positions in {quoted('/'.join(kind))} and in {names}. Keep only those of the "
            "microphones."
        )
    warnings = [f"Its positions in {names} were left out."] if others else []
    rows = [_coordinates(element) for element in kinds[kind]]
    if not any("z" in row for row in rows):
        rows = [row | {"z": "0"} for row in rows]
        warnings.append(NO_Z)
    points = [
        [_number(row.get(axis), axis, f"Element {count} named {quoted(kind[1])}") for axis in "xyz"]
        for count, row in enumerate(rows, 1)
    ]
    order = channel_order(_whole_numbers(kinds[kind]) if by_channel else {}, len(rows), warnings)
    return np.array(points)[order], _unit(root, rows), warnings


def _whole_numbers(elements: list[Element]) -> dict[str, Real]:
    """Return the fields that are a whole number in each of the elements."""
    fields = [_fields(element) for element in elements]
    return {
        name: np.array([float(own[name]) for own in fields])
        for name in fields[0]
        if all(own.get(name, "").isdecimal() for own in fields)
    }


def _parsed(path: FilePath) -> Element:
    if Path(path).stat().st_size > MAX_XML_BYTES:
        raise InputError(
            f"It is too large: XML may have {MAX_XML_BYTES >> 20} MiB. Save the points as a table "
            "of x, y, z."
        )
    text = read_text(path)
    if re.search("<!(ENTITY|ATTLIST)", text):
        raise InputError(
            "It declares XML entities or default attributes, which are never expanded. Remove its "
            "DOCTYPE, and write the values in place."
        )
    try:
        return fromstring(re.sub(r"\A(\s*)<\?xml[^>]*>", r"\1", text))  # it is decoded already
    except ParseError as error:
        raise InputError(f"Its XML is faulty ({error}). Correct it or export it again.") from None


def _name(tag: str) -> str:
    return tag.rpartition("}")[2].lower()


def _fields(element: Element) -> dict[str, str]:
    """Return an element's attributes and its children's texts, by their names in lower case."""
    texts = {_name(child.tag): text for child in element if (text := (child.text or "").strip())}
    return texts | {_name(key): value.strip() for key, value in element.attrib.items()}


def _coordinates(element: Element) -> dict[str, str]:
    """Return the texts of those of x, y and z that an element has, singly or in one list."""
    fields = _fields(element)
    if "x" in fields or "y" in fields:
        return {axis: fields[axis] for axis in "xyz" if axis in fields}
    lists = [value for key, value in element.attrib.items() if _POSITION.fullmatch(_name(key))]
    if _POSITION.fullmatch(_name(element.tag)):
        lists.append(element.text or "")
    cells = re.findall(r"[^\s;,()\[\]]+", " ".join(lists))
    return dict(zip("xyz", cells, strict=True)) if len(cells) == 3 else {}


def _number(text: str | None, axis: str, place: str) -> float:
    if not text:
        raise InputError(f"{place} lacks {axis}. Complete it or remove it.")
    number = read_number(text)
    if number is None or np.isnan(number.value) or number.doubtful == ",":
        raise InputError(f"{place} has {axis} = {quoted(text)}. Write a number such as 1.25.")
    return number.value


def _unit(root: Element, rows: list[dict[str, str]]) -> str | None:
    """Return the unit of length that the file states anywhere. Polar coordinates are refused."""
    units = {n.unit for row in rows for text in row.values() if (n := read_number(text))} - {None}
    for element in root.iter():
        for key, value in _fields(element).items():
            if "unit" in key and unit_named(value) in LENGTH_UNITS:
                units.add(unit_named(value))
            if value.lower() in ("polar", "spherical") and key.startswith("coord"):
                raise InputError(f"Its coordinates are {value.lower()}. Give Cartesian x, y, z.")
    if len(units) > 1:
        raise InputError(
            f"It mixes the units {listed(sorted(map(str, units)))}. Convert them to one."
        )
    return checked_length_unit(next(iter(units), None))
