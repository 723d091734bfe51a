"""Docstrings are complete, and their examples run.

A function or class is public if it is in `sfviewer.__all__`, or if it lies in `core` and is
imported from outside its own package. Examples run in an empty folder. Those of private modules
may use `np`, `sfviewer`, `example_measurement` and `example_estimate` without defining them.
"""

import ast
import doctest
import inspect
import re
from functools import cache
from importlib import import_module
from importlib.util import resolve_name
from typing import Protocol

import numpy as np
import pytest

import sfviewer
from support import ROOT
from support.scenes import small_scene

FILES = {
    ".".join(["sfviewer", *file.relative_to(top).with_suffix("").parts]): file
    for top, folder in ((ROOT, "core"), (ROOT / "sfviewer", "."))
    for file in sorted((top / folder).rglob("*.py"))
    if file.stem != "__main__"
}
PACKAGES = sorted({".".join(name.split(".")[1:3]) for name in FILES if ".core." in name})


def module(name):
    return import_module(name.removesuffix(".__init__"))


def package_of(name):
    return ".".join(name.split(".")[1:3])


@cache
def public_objects():
    found = {getattr(sfviewer, name) for name in sfviewer.__all__}
    for user, file in FILES.items():
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if not isinstance(node, ast.ImportFrom):
                continue
            home = resolve_name("." * node.level + (node.module or ""), user.rpartition(".")[0])
            if home.startswith("sfviewer.core.") and package_of(home) != package_of(user):
                imported = (getattr(module(home), each.name, None) for each in node.names)
                found |= {x for x in imported if inspect.isfunction(x) or inspect.isclass(x)}
    return sorted((x for x in found if x.__module__.startswith("sfviewer.")), key=repr)


def parameters(target):
    if Protocol in getattr(target, "__bases__", ()):  # it is never constructed
        return []
    if inspect.isclass(target) and not inspect.isfunction(target.__init__):
        return []
    return [name for name in inspect.signature(target).parameters if name not in ("self", "cls")]


def lacks(target):
    """The parameters and sections that a docstring should have and has not."""
    text = inspect.cleandoc(target.__doc__ or "")
    section = text.partition("Parameters\n----------\n")[2]
    listed = re.findall(r"\w+", " ".join(re.findall(r"^(\S.*?) : ", section, re.MULTILINE)))
    missing = [name for name in parameters(target) if name not in listed]
    return missing if "Examples\n--------\n" in text and ">>> " in text else [*missing, "Examples"]


@pytest.mark.parametrize("package", [*PACKAGES, "api"])
def test_public_names_document_their_parameters_and_give_an_example(package):
    own = [each for each in public_objects() if package_of(each.__module__) == package]
    assert {f"{x.__module__}.{x.__name__}": lacks(x) for x in own if lacks(x)} == {}


def test_the_check_finds_what_is_missing():
    def undocumented(rirs, fs):
        """Parameters
        ----------
        rirs : ndarray
        """

    assert lacks(undocumented) == ["fs", "Examples"]
    assert {sfviewer.estimate, sfviewer.Measurement} < set(public_objects())


@pytest.fixture(scope="module")
def given():
    from sfviewer.core.simulation.simulate import simulate

    measurement = simulate(small_scene()).measurement
    estimate = sfviewer.estimate(measurement)
    examples = {"example_measurement": measurement, "example_estimate": estimate}
    return {"np": np, "sfviewer": sfviewer, **examples}


@pytest.mark.parametrize("name", [n for n, file in FILES.items() if b">>> " in file.read_bytes()])
def test_examples_run(name, given, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, attempted = doctest.testmod(module(name), extraglobs=given, optionflags=flags)
    assert (failed, attempted > 0) == (0, True)
