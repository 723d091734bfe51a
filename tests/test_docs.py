"""The manual's examples run, and use only what is public. Its build checks the links."""

import re
import shlex
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import sfviewer
from sfviewer import app
from sfviewer.api import hosting
from sfviewer.cli import main
from sfviewer.core.io.excitation import Excitation
from sfviewer.core.planning import search
from sfviewer.core.simulation.presets import save_scene
from sfviewer.core.studies import runner
from support import ROOT, files, loudspeakers, still, takes
from support.scenes import small_scene
from support.stereo import stereo_take

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def text_of(page):
    return page.read_text(encoding="utf-8")


def scripts(page):
    """But for the architecture's two modules, which the tests named test_adding_a_* run."""
    blocks = FENCED.findall(text_of(page))
    return [code for kind, code in blocks if kind == "python" and not code.startswith('"""')]


def commands(page):
    """The `sfviewer …` lines of fenced and of indented blocks."""
    text = text_of(page).replace("\\\n", " ")
    lines = [line for _, code in FENCED.findall(text) for line in code.splitlines()]
    lines += re.findall(r"^ {4,}(.*)", FENCED.sub("", text), re.MULTILINE)
    return [line.strip() for line in lines if line.strip().startswith("sfviewer ")]


def each(examples):
    return [
        pytest.param(example, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, example in enumerate(examples(page), 1)
    ]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Small stand-ins for the reader's own files."""
    folder = tmp_path_factory.mktemp("manual")
    save_scene(folder / "my-scene.json", small_scene())
    sfviewer.save(folder / "take.npz", sfviewer.simulate(folder / "my-scene.json"))
    header = "time,x (mm),y (mm),z (mm)"
    takes.write_take(folder, takes.perform(takes.hand_held(2)), 4000, header=header)
    track = np.genfromtxt(folder / "track.csv", delimiter=",", skip_header=1)
    z_up = track[:, [0, 1, 3, 2]] * [1, 1, -1, 1]
    np.savetxt(folder / "track.csv", z_up, "%.5f", ",", header=header, comments="")
    (folder / "mic.txt").write_text("10 -6.2\n20 -1.4\n20000 0\n")
    (folder / "loudspeakers.csv").write_text("x,y,z\n-1.2,0,1\n1.2,0,1\n")
    waved = stereo_take(folder / "stereo", 6)
    waved.recording.rename(folder / "waved.wav")
    waved.excitation.rename(folder / "pilots.wav")
    sfviewer.save(folder / "room.npz", loudspeakers.stereo())
    sweep = np.tile(Excitation(300, 0.1, pilot=True).cycle(), (5, 1))
    still.write_folder(folder / "seats", sweep, [sweep])
    savemat(folder / "line.mat", {"responses": files.rir_set(12, 400).rirs.T, "fs": 8000.0})
    files.write_romms(romms := folder / "path" / "to" / "RoMMS")
    for signals in romms.rglob("moving_*.npz"):
        with np.load(signals) as saved:
            arrays = dict(saved)
        np.savez(signals, **arrays | {"pos": 0.02 * arrays["pos"]})
    return folder


@pytest.fixture
def quickly(made, tmp_path, monkeypatch):
    """A copy of those files, a short search for plans, and only the first fit of a study."""
    monkeypatch.chdir(shutil.copytree(made, tmp_path / "work"))
    monkeypatch.setattr(search, "_EFFORT", 0.05)
    run = runner.run

    def first_fit(study, executor, *progress):
        study = replace(study, trials=study.trials[:1], beta_search=study.beta_search[:1])
        with ThreadPoolExecutor(1) as thread:
            yield from run(study, thread, *progress)

    monkeypatch.setattr(runner, "run", first_fit)
    monkeypatch.setattr(hosting, "open_window", lambda source, pins: None)
    monkeypatch.setattr(app, "run", lambda file: 0 if sfviewer.load(file) else 1)


@pytest.mark.parametrize("code", each(scripts))
def test_a_python_example_runs(code, quickly):
    exec(code, {"__name__": "__main__"})


@pytest.mark.parametrize("line", each(commands))
def test_a_command_runs(line, quickly, capsys):
    arguments = shlex.split(line, comments=True)[1:]
    output = Path(arguments[arguments.index("-o") + 1]) if "-o" in arguments else None
    if output:
        output.unlink(missing_ok=True)
    if arguments[0] == "measure" and output:  # its flags are checked before it looks for a device
        assert main(arguments) == 2
        assert "No audio device was found" in capsys.readouterr().err
        return
    assert main(arguments) == 0, capsys.readouterr().err
    assert output is None or output.exists()


def test_only_the_architecture_shows_private_modules():
    private = re.compile(r"(from|import) sfviewer\.")
    assert [page.name for page in PAGES if private.search(text_of(page))] == ["architecture.md"]
