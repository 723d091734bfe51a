import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from sfviewer.cli import main
from sfviewer.core.io.measurement_file import save
from sfviewer.core.simulation.presets import save_scene
from sfviewer.core.simulation.simulate import simulate
from sfviewer.core.studies import runner
from support import windows
from support.scenes import small_scene


def test_a_sweep_of_a_file_gives_what_estimate_gives(tmp_path, capsys):
    take = str(tmp_path / "take.npz")
    save(take, simulate(small_scene()).measurement)
    sweep = ["study", "sweep", take, "-o", str(tmp_path), "--parameter", "lambda0", "--beta", "1"]
    assert main([*sweep, "--values", "1e-3,1", "--workers", "1", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert not facts["simulated"]
    assert {Path(file).suffix for file in facts["files"]} == {".csv", ".json", ".png", ".pdf"}
    pdf = (tmp_path / "sweep-lambda0.pdf").read_bytes()
    assert b"/Type3" not in pdf  # publishers refuse such fonts
    assert b"/FontFile2" in pdf
    main(["estimate", take, "--beta", "1", "--lambda0", "1", "--band", "8", "192", "--json"])
    expected = json.loads(capsys.readouterr().out)["nmse_db"]
    assert facts["curves"][0]["nmse_db"][1] == pytest.approx(expected, abs=0.01)


def test_an_interrupted_study_keeps_its_finished_fits(tmp_path, monkeypatch, capsys):
    real_run = runner.run

    def interrupted(*arguments):
        yield next(real_run(*arguments))
        raise KeyboardInterrupt

    monkeypatch.setattr(runner, "run", interrupted)
    monkeypatch.chdir(tmp_path)
    save_scene("scene.json", small_scene())
    assert main(["study", "sweep", "scene.json", "-o", ".", "--parameter=beta", "--workers=1"]) == 1
    assert "sweep-beta-partial.csv" in capsys.readouterr().err
    assert len(json.loads(Path("sweep-beta-partial.json").read_text())["cases"]) == 1


@pytest.mark.parametrize(
    ("ending", "like_excel"), [(".csv", True), ("-frequency.csv", False), (".pdf", True)]
)
def test_a_result_that_is_open_elsewhere_loses_no_study(
    tmp_path, monkeypatch, capsys, ending, like_excel
):
    monkeypatch.setattr(runner, "process_pool", ThreadPoolExecutor)
    monkeypatch.chdir(tmp_path)
    save_scene("scene.json", small_scene())
    for old in (held := tmp_path / f"sweep-beta{ending}", taken := Path("sweep-beta-2.png")):
        old.write_text("old")
    windows.hold_open(monkeypatch, held, like_excel)
    sweep = ["study", "sweep", "scene.json", "-o", ".", "--parameter=beta", "--values=0,1"]
    assert main([*sweep, "--workers=1", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert sorted(facts["files"]) == sorted(map(str, Path().glob("sweep-beta-3*")))
    assert len(facts["files"]) == 5
    assert "named sweep-beta-3. It may be read-only, or open in" in facts["warnings"][-1]
    assert held.read_text() == taken.read_text() == "old"
    if like_excel:
        assert list(tmp_path.glob("sweep-beta.*")) == [held]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["lenght"], "invalid choice"),
        (["length", "take.npz"], "simulates its own scene"),
        (["length", "--beta", "1"], "is for 'sfviewer study sweep'"),
        (["length", "--workers", "0"], "--workers"),
        (["real", "gone"], "gone"),
        (["sweep"], "needs a parameter"),
        (["sweep", "--parameter", "rt60", "--values", "-1,2"], "rt60 = -1"),
    ],
)
def test_bad_input_writes_nothing(arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["study", *arguments, "-o", "out"]) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
