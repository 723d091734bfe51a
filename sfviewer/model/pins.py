"""Pins are settings that are kept for comparison. This module makes them and names them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import METHODS

from .direction import to_angles
from .loaded import LoadedMeasurement
from .numbers import format_number
from .session import SYMBOLS


def canonical(settings: Settings) -> Settings:
    """Reset the settings that the method ignores, so that equal results make one pin."""
    method, plain = METHODS[settings.method], Settings(settings.method)
    return replace(plain, **{name: getattr(settings, name) for name in method.used_settings})


def restored(pin: Settings, current: Settings) -> Settings:
    """Return `current` with the pin's method and those of its settings that the method uses."""
    used = METHODS[pin.method].used_settings
    return replace(current, method=pin.method, **{name: getattr(pin, name) for name in used})


def every_method(loaded: LoadedMeasurement, settings: Settings) -> list[Settings]:
    """Return a pin for each method that applies. An unknown η is found when a pin is solved."""
    return [canonical(replace(settings, method=name)) for name in METHODS if loaded.can_use(name)]


def method_label(pin: Settings) -> str:
    """Return the label of the pin's method, or its stored name if the method is unknown."""
    method = METHODS.get(pin.method)
    return method.label if method else pin.method[:40]


def method_title(pin: Settings) -> str:
    """Return the method's label for tables, which says if the method is our extension."""
    method = METHODS.get(pin.method)
    return method.title if method else method_label(pin)


def setting_texts(pin: Settings) -> dict[str, str]:
    """Return a text such as "β = 2" for each setting in use, but not a default η or seed."""
    method, texts = METHODS.get(pin.method), {}
    for name in method.used_settings if method else ():
        value = getattr(pin, name)
        symbol = SYMBOLS.get(name, name)
        if value is None or (name == "seed" and value == 0):
            continue
        if np.ndim(value) > (name == "direction"):
            texts[name] = f"{symbol} per frequency"
        elif name == "direction":
            azimuth, elevation = (format_number(round(angle)) for angle in to_angles(value))
            texts[name] = f"η = ({azimuth}°, {elevation}°)"
        else:
            texts[name] = f"{symbol} = {format_number(value, '.10g' if name == 'seed' else '.6g')}"
    return texts


def reported_settings(settings: Settings) -> dict[str, object]:
    """Return the settings for JSON. One that the method does not use is None, or 0 for β."""
    method = METHODS[settings.method]
    return {
        "method": settings.method,
        "lambda0": settings.lambda0 if method.uses_lambda else None,
        "beta": settings.beta if method.uses_beta else 0.0,
        "direction": settings.direction if method.uses_beta else None,
        "features": settings.features if method.uses_features else None,
    }


def short_names(pins: Iterable[Settings]) -> dict[Settings, str]:
    """Return a name for each pin: its method, and the settings in which the pins differ."""
    texts = {pin: setting_texts(pin) for pin in pins}
    used = {pin: m.used_settings if (m := METHODS.get(pin.method)) else [] for pin in texts}

    def varies(name: str) -> bool:
        return len({getattr(pin, name) for pin in texts if name in used[pin]}) > 1

    return {
        pin: ", ".join([method_label(pin), *(t for n, t in own.items() if varies(n))])
        for pin, own in texts.items()
    }


def shared_texts(pins: Iterable[Settings]) -> list[str]:
    """Return the settings that `short_names` leaves out, since all pins that use them agree."""
    names = short_names(pins)
    texts = ((pin, text) for pin in names for text in setting_texts(pin).values())
    return list(dict.fromkeys(text for pin, text in texts if text not in names[pin]))
