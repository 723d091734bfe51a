"""Pins are settings that are kept for comparison. This module makes them and names them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from sfviewer.core.data.given_result import GivenResult
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import METHODS, Method, given_method, method_of

from .direction import to_angles
from .loaded import LoadedMeasurement
from .numbers import format_number


def known_method(pin: Settings) -> Method | None:
    """Return the pin's method, or None if it is a plug-in that is missing. This loads nothing."""
    given = pin.method in (given_method("moving").name, given_method("stationary").name)
    return method_of(pin) if given or pin.method in METHODS else None


def canonical(settings: Settings) -> Settings:
    """Reset the settings that the method ignores, so that equal results make one pin."""
    return restored(settings, Settings())


def restored(pin: Settings, current: Settings) -> Settings:
    """Return `current` with the pin's method and those of its settings that the method uses."""
    method = method_of(pin)
    used = {name: getattr(pin, name) for name in method.used_settings}
    used.setdefault("weighting", None)
    return method.settings(replace(current, method=pin.method, **used))


def result_pin(result: GivenResult, measurement: Measurement) -> Settings:
    """Return the pin that stands for a result from elsewhere."""
    method = given_method("moving" if measurement.moving else "stationary")
    return Settings(method.name, result=result)


def every_method(loaded: LoadedMeasurement, settings: Settings) -> list[Settings]:
    """Return a pin for each method that applies. An unknown η is found when a pin is solved."""
    settings, usable = replace(settings, weighting=None), filter(loaded.can_use, list(METHODS))
    return [canonical(METHODS[name].settings(settings)) for name in usable]


def method_label(pin: Settings) -> str:
    """Return the label of the pin's method, or its stored name if the method is unknown."""
    method = known_method(pin)
    return method.label_for(pin) if method else pin.method[:40]


def method_title(pin: Settings) -> str:
    """Return the method's label for tables, which says if the method is not from the paper."""
    method = known_method(pin)
    return method.title if method and not pin.result else method_label(pin)


def setting_texts(pin: Settings) -> dict[str, str]:
    """Return a text such as "β = 2" for each setting in use, but not a default η or seed."""
    method, texts = known_method(pin), {}
    captioned = method.texts(pin) if method else {}
    for name, value in _values(pin).items():
        if name in captioned:
            texts[name] = captioned[name]
        elif name == "seed" and value:
            texts[name] = f"seed = {value}"
        elif name == "direction" and np.ndim(value) > 1:
            texts[name] = "η per frequency"
        elif name == "direction" and value:
            texts[name] = f"η = {_angles(value)}"
    if pin.lobes and "lobes" in texts:
        texts["lobes"] = "lobes at " + " and ".join(
            f"{_angles(lobe.direction)} with β {lobe.beta:g} × {lobe.weight:g}"
            for lobe in pin.lobes
        )
    return texts


def _angles(direction: Any) -> str:
    azimuth, elevation = (format_number(round(angle)) for angle in to_angles(direction))
    return f"({azimuth}°, {elevation}°)"


def _values(pin: Settings) -> dict[str, Any]:
    method = known_method(pin)
    return method.values(pin) if method else {}


def reported_settings(settings: Settings) -> dict[str, object]:
    """Return the settings for JSON. One that the method does not use is None, or 0 for β.

    Further lobes and a plug-in's own parameters are there only if the method has any.
    """
    values, stored = _values(settings), settings.to_dict()
    return {
        "method": settings.method,
        "lambda0": values.get("lambda0"),
        "beta": values.get("beta", 0.0),
        "direction": values.get("direction"),
        "features": values.get("features"),
        **{
            name: stored[name]
            for name in ("lobes", "parameters")
            if name in stored and name in method_of(settings).used_settings
        },
    }


def short_names(pins: Iterable[Settings]) -> dict[Settings, str]:
    """Return a name for each pin: its method, and the settings in which the pins differ."""
    values = {pin: _values(pin) for pin in pins}

    def varies(name: str) -> bool:
        # A weighting is what sets a pin apart even if no other pin has one.
        held = {own[name] for own in values.values() if name in own}
        return name == "weighting" or len(held) > 1

    names: dict[Settings, str] = {}
    for pin in values:
        texts = (text for name, text in setting_texts(pin).items() if varies(name))
        name = plain = ", ".join([method_label(pin), *texts])
        number = 1
        while name in names.values():  # as with two weightings, or two files of one name
            name = f"{plain} ({(number := number + 1)})"
        names[pin] = name
    return names


def shared_texts(pins: Iterable[Settings]) -> list[str]:
    """Return the settings that `short_names` leaves out, since all pins that use them agree."""
    names = short_names(pins)
    texts = ((pin, text) for pin in names for text in setting_texts(pin).values())
    return list(dict.fromkeys(text for pin, text in texts if text not in names[pin]))
