"""Scenes as JSON files: the ones that come with sfviewer, and the user's own."""

import json
import os
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from ..base.errors import InputError, naming_file
from ..io.atomic import replacing
from ..io.bounded_json import parse_json
from .scene import Scene

MAX_SCENE_BYTES = 8 << 20


@dataclass(frozen=True)
class PresetInfo:
    """A preset's title and description, as they are shown to the user."""

    title: str
    description: str


@cache
def _presets() -> dict[str, Any]:
    folder = resources.files("sfviewer.assets") / "presets"
    return {
        file.name.removesuffix(".json"): parse_json(file.read_bytes())
        for file in folder.iterdir()
        if file.name.endswith(".json")
    }


def _values(name: str) -> Any:
    if name not in _presets():
        raise InputError(
            f"There is no preset {name!r:.60}. Choose from {', '.join(preset_names())}, or give a "
            "scene's .json file."
        )
    return _presets()[name]


def preset_names() -> list[str]:
    """Return the names of the scenes that come with sfviewer, with the paper's first.

    Examples
    --------
    >>> preset_names()[0]
    'paper'
    """
    return sorted(_presets(), key=lambda name: (name != "paper", name))


def preset(name: str = "paper") -> Scene:
    """Return one of the scenes that come with sfviewer.

    Parameters
    ----------
    name : str, optional
        One of `preset_names()`.

    Returns
    -------
    Scene

    Raises
    ------
    InputError
        If there is no such preset.

    Examples
    --------
    >>> preset("paper").seconds
    8.0
    """
    return Scene.from_dict(_values(name))


def preset_info(name: str) -> PresetInfo:
    """Return a preset's title and description.

    Parameters
    ----------
    name : str
        One of `preset_names()`.

    Returns
    -------
    PresetInfo

    Examples
    --------
    >>> "paper" in preset_info("paper").title.lower()
    True
    """
    values = _values(name)
    return PresetInfo(values["title"], values["description"])


def find_scene(name: str | os.PathLike[str]) -> Scene:
    """Return the scene in a .json file, or else the preset of that name.

    Parameters
    ----------
    name : str or path
        A file name that ends in .json, or one of `preset_names()`.

    Returns
    -------
    Scene

    Raises
    ------
    InputError
        If there is no such preset, or the file holds no valid scene.

    Examples
    --------
    >>> find_scene("paper").rt60
    0.2
    """
    is_file = Path(name).suffix.lower() == ".json"
    return load_scene(name) if is_file else preset(os.fspath(name))


def load_scene(path: str | os.PathLike[str]) -> Scene:
    """Read a scene from a JSON file.

    Parameters
    ----------
    path : str or path
        The file.

    Returns
    -------
    Scene

    Raises
    ------
    InputError
        If the file cannot be read or holds no valid scene.

    Examples
    --------
    >>> save_scene("room.json", preset())
    >>> load_scene("room.json") == preset()
    True
    """
    with naming_file(path):
        try:
            if Path(path).exists() and not Path(path).is_file():
                raise InputError("It is a folder or a device. Give a scene's .json file.")
            if Path(path).stat().st_size > MAX_SCENE_BYTES:
                raise InputError(
                    f"It is over {MAX_SCENE_BYTES >> 20} MiB, unlike any scene. Check the name."
                )
            text = Path(path).read_bytes()
        except OSError as error:
            raise InputError(f"It cannot be read ({error.strerror}). Check the name.") from None
        try:
            values = parse_json(text)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"It is not valid JSON ({error}). Mend it in an editor.") from None
        return Scene.from_dict(values)


def save_scene(path: str | os.PathLike[str], scene: Scene) -> None:
    """Write a scene to a JSON file, atomically, with one key on each line.

    Parameters
    ----------
    path : str or path
        The file.
    scene : Scene
        What to write.

    Examples
    --------
    >>> save_scene("room.json", preset("free-field"))
    >>> load_scene("room.json").absorption
    1.0
    """
    lines = [f'  "{key}": {json.dumps(value)}' for key, value in scene.to_dict().items()]
    with replacing(path) as draft:
        draft.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
