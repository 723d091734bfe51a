"""What a file of arrays states beside its RIRs, recognised by the arrays' names."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...base import limits
from ...base.arrays import Real, as_vector
from ...base.validation import checked_number
from ...data.measurement import speed_of_sound
from ..containers import Variable
from ..reading import listed, quoted
from .questions import LOWEST_RATE, RirChoices, Survey, source_labels

_RATE = re.compile(r"(fs|sr|rate|sampl(e|ing)(rate|freq(uency)?))(hz)?")
_SPEED = re.compile(r"c(0|air|sound)?|(speed|velocity)(of)?sound|sound(speed|velocity)")
_TEMPERATURE = re.compile(r"(room|air)?temp(erature)?(c|celsius|k|kelvin)?")
_PLACE = r"(r|xyz|(pos|position|loc|location|coord|coordinate)s?)?"
_SOURCE = re.compile(rf"{_PLACE}(src|source|(loud)?speaker|spkr?|ls)s?{_PLACE}")


def stated_rate(variables: Mapping[str, Variable]) -> float | None:
    """Return the sample rate, if the scalars with a name such as "fs" agree on one in hertz."""
    rates = {
        checked_number(name, value, 1, limits.MAX_RATE, " Hz")
        for name, value in _named(variables, _RATE, 1).items()
    }
    return rates.pop() if len(rates) == 1 and min(rates) >= LOWEST_RATE else None


def as_celsius(temperature: float) -> float:
    """Return in °C a temperature of the air that is given in °C or in kelvin."""
    return temperature - 273.15 if temperature > 200 else temperature


def with_stated_speed(
    found: Survey, variables: Mapping[str, Variable], choices: RirChoices
) -> Survey:
    """Add the file's speed of sound, or else the speed that follows from its temperature."""
    if choices.c is not None:
        return found
    speeds = {name: value.item() for name, value in _named(variables, _SPEED, 1).items()}
    # A short name such as "c" or "temp" may mean something else, so the value must fit too.
    usable = {name: speed for name, speed in speeds.items() if 200 <= speed <= 2000}
    for name, value in ({} if usable else _named(variables, _TEMPERATURE, 1)).items():
        if 5 <= (celsius := as_celsius(value.item())) <= 45:
            usable[name] = speed_of_sound(celsius)
    if len(set(usable.values())) == 1:
        name, c = usable.popitem()
        said = f"The speed of sound, {c:.4g} m/s, is taken from {quoted(name)}."
        return replace(found, c=float(c), warnings=(*found.warnings, said))
    if not (names := list(usable or speeds)):
        return found
    said = f"No clear speed of sound follows from {listed(names)}, so {found.c:g} m/s is used."
    return replace(found, warnings=(*found.warnings, said))


def with_stated_source(
    found: Survey, variables: Mapping[str, Variable], choices: RirChoices, metres_per_unit: float
) -> Survey:
    """Add the positions of the sources that are read, if one array has a point for each source."""
    if choices.source_position is not None:
        return found
    count = len(found.sources) or 1
    arrays = {n: v for n, v in _named(variables, _SOURCE, 3 * count).items() if 3 in v.shape}
    usable = [name for name, values in arrays.items() if np.abs(values).max() < 1e6]
    if len(usable) != 1:
        names = [n for n, one in variables.items() if _is(n, _SOURCE) and {2, 3} & {*one.shape}]
        said = f"No clear position of the source follows from {listed(names)}, so none is taken."
        return replace(found, warnings=(*found.warnings, said)) if names else found
    values = arrays[usable[0]]
    points = (values if values.shape[-1] == 3 else values.T).reshape(count, 3) * metres_per_unit
    places = tuple(map(as_vector, points[choices.sources_to_read(count)]))
    what = "The sources' positions are"
    if len(places) == 1:
        what = "The source's position, ({:g}, {:g}, {:g}) m, is".format(*places[0])
    return replace(
        found,
        source_positions=places,
        sources=source_labels(points),
        warnings=(*found.warnings, f"{what} taken from {quoted(usable[0])}."),
    )


def _is(name: str, pattern: re.Pattern[str]) -> bool:
    """Return whether a name matches, either alone or with its struct's, as in "source.position"."""
    parts = name.lower().replace("_", "").split(".")
    return any(pattern.fullmatch("".join(parts[-count:])) for count in (1, 2))


def _named(
    variables: Mapping[str, Variable], pattern: re.Pattern[str], size: int
) -> dict[str, Real]:
    """Return the values of the arrays that have a matching name and `size` numbers."""
    return {
        name: np.asarray(variable.read(), float)
        for name, variable in variables.items()
        if variable.size == size and not variable.problem and _is(name, pattern)
    }
