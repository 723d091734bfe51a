"""What users' scripts rely on. Anything here is kept for good: add with care, and never remove."""

import argparse
import inspect
import json
import re
from contextlib import chdir
from dataclasses import fields
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
import soundfile

import sfviewer
from sfviewer.cli import COMMANDS, main
from sfviewer.core.dsp.pilots import pilots
from sfviewer.core.estimators import METHODS
from sfviewer.core.planning import search
from sfviewer.core.simulation.presets import save_scene
from support import ROOT, dense, still, takes
from support.duplex import replay
from support.scenes import small_scene
from support.stereo import stereo_take

SIGNATURES = {
    "load": "(path)",
    "save": "(path, measurement, points=None)",
    "simulate": "(preset='paper', *, seed=None, progress=…, **changes)",
    "estimate": "(measurement, method=None, *, lambda0=None, beta=None, direction=None, "
    "features=None, seed=None, weighting=None, lobes=None, loudspeaker=None, progress=…, "
    "executor=None, **parameters)",
    "methods": "()",
    "register_method": "(name, fit, *, data='moving', parameters=None)",
    "show": "(measurement, *estimates, loudspeaker=None)",
    "plot": "(measurement, *estimates, figure='overview', plane=None, offset=None, "
    "frequency=None, quantity=None, microphones=None, band=None, points=None, smoothing=None, "
    "map=None, plot=None, width=7.16, loudspeaker=None, progress=…)",
    "import_take": "(recording, excitation=None, track=None, *, progress=…, **options)",
    "plan": "(region=None, max_frequency=None, max_speed=None, *, seconds=None, target=None, "
    "period=None, snr=None, path=None, progress=…)",
    "analyse": "(measurement, estimate=None, *, points=None, band=None, smoothing=None, "
    "loudspeaker=None, progress=…)",
    "uncertainty": "(measurement, estimate, *, loudspeaker=None, progress=…, executor=None)",
    "nmse": "(rirs, truth, fs=None, band=None, *, per_frequency=False)",
    "Measurement": "(fs, moving=None, stationary=None, reference=None, c=343.0, "
    "source_position=None, region_bounds=None, room_bounds=None, min_frequency=0.0, *, "
    "more_loudspeakers=(), calibration=<factory>)",
    "Recording": "(signal, positions, excitation, rir_length=None, valid=None, *, "
    "provenance=<factory>)",
    "RirSet": "(rirs, positions)",
    "Estimate.at": "(self, points, progress=…)",
    "Estimate.spectra": "(self, points, bins=None, progress=…)",
    "Uncertainty.at": "(self, points, progress=…)",
    "Uncertainty.summary": "(self, level_db=-10.0, share=0.8)",
    "InputError.__init__": "(self, message, file=None)",
}
SETTINGS = "--lambda0 --beta --direction --features --seed --set"
FLAGS = {
    "simulate": "preset -o --output --seed",
    "import": "folder -o --output --recording --excitation --track --channel --loopback "
    "--excitation-channel --range --object --up --track-rate --microphone-offset --drift "
    "--track-offset --rirs --positions --spacing --variable --time-axis --microphone-axis "
    "--receiver "
    "--source-index --rate --use-every --max-frequency --latency --rir-length --unit --source "
    "--temperature --reference --min-frequency --exclude --loudspeakers --start --ceiling "
    "--recordings --calibration --calibrator --calibrator-spl --meter --meter-weighting",
    "measure": "-o --output --list-devices --device --input-device --output-device --input-channel "
    "--output-channels --loudspeakers --start --ceiling --temperature --seconds --level "
    "--max-frequency --min-frequency --period --rate --subwoofer --calibration",
    "excitation": "-o --output --max-frequency --period --seconds --rate --min-frequency "
    "--channels --pilot --subwoofer",
    "estimate": f"file -o --output --method {SETTINGS} --band --points --uncertainty "
    "--max-frequency --seconds --loudspeaker --normalise",
    "render": f"file -o --output --figure --method --pins --result {SETTINGS} --band --plane "
    "--offset --frequency --quantity --microphones --no-microphones --width --times --loudspeaker "
    "--smoothing --map --plot --points --title --notes",
    "analyse": "file -o --output --loudspeaker --points --band --smoothing",
    "track": "--recording --excitation --loudspeakers --start --channel --ceiling --temperature "
    "-o --output",
    "inspect": "file --object",
    "plan": "--region --max-frequency --max-speed --seconds --target --period --snr --path -o "
    "--output",
    "study": f"name source -o --output --quick --workers --parameter --values --method {SETTINGS} "
    "--loudspeaker --repeats",
}
ESTIMATE = "method lambda0 beta direction features converged seconds nmse_db points loudspeaker"
LOUDSPEAKERS = "source_position loudspeakers loudspeaker_positions"
MEASUREMENT = f"kind fs count length references c extent {LOUDSPEAKERS} health min_frequency "
MEASUREMENT += "calibration"
KEYS = {
    "simulate scene.json -o out.npz": "output fs length samples moving stationary rt60 seed "
    "pyroomacoustics_db",
    "excitation --seconds 1 -o out.wav": "output fs period periods max_speed channels pilot",
    "measure --list-devices": "devices missing",
    "estimate take.npz": ESTIMATE,
    "estimate take.npz --uncertainty": f"{ESTIMATE} predicted_nmse_db summary "
    "predicted_difference_db",
    "inspect take.npz": f"{MEASUREMENT} microphones samples seconds periodic start "
    "suspect_microphones",
    "inspect rirs.npz": f"{MEASUREMENT} suspect_microphones",
    "inspect rirs.wav": f"kind format fs count length peak extent sources {LOUDSPEAKERS} "
    "suspect_microphones health calibration",
    "inspect points.npy": "kind count extent",
    "inspect sweep.wav": "kind format fs channels frames count length seconds peak health",
    "inspect track.csv": "kind format objects object rate frames missing_frames seconds unit up "
    "time_unit rotations first_position extent health",
    "import --recording take.wav --excitation sweep.wav --track track.csv --up y -o out.npz": (
        "output fs length latency drift_ppm track_offset samples start synchronisation health "
        "min_frequency disturbed calibration"
    ),
    "import --rirs rirs.wav -o out.npz": "output fs length latency count held_out health "
    "suspect_microphones min_frequency calibration",
    "import --recordings places --source 0,0,1 -o out.npz": "output fs length count timed_by "
    "places health suspect_microphones min_frequency calibration",
    "track --recording heard.wav --excitation pilots.wav --loudspeakers pair.csv --start 0,2,0 "
    "-o out.csv": "output frames drift_ppm drift_error_ppm dimensions lost_seconds lost latency "
    "period faults notes import_flags",
    "plan --path take.npz": "band centre next_places expected_nmse_db",
    "plan --region 1,1,0 --max-frequency 100 --max-speed 1 --seconds 1": "band centre output "
    "seconds max_speed expected_nmse_db",
    "render take.npz -o out.csv --figure nmse": "output methods converged nmse_db band plane "
    "offset frequency loudspeaker",
    "analyse take.npz": "response modes bands best_position unit absolute band smoothing points "
    "loudspeaker settings converged output",
    "study sweep take.npz --parameter beta --values 1 --workers 1 -o out": "study simulated quick "
    "parameter converged curves files",
}
RECORDED = "folder seconds interrupted recording_faults"
MEASURE_KEYS = {
    "by sound": f"{RECORDED} output fs length min_frequency latency drift_ppm track_offset samples "
    "start disturbed synchronisation dimensions lost_seconds health calibration",
    "for a tracker": f"{RECORDED} import_command",
    "a device": "name host inputs outputs rate default_input default_output",
}


def test_the_names_are_those_of_the_manual():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8").split("## The command line")[0]
    named = set(re.findall(r"^\| `(\w+)", page, re.MULTILINE))
    assert set(sfviewer.__all__) == named == {name.split(".")[0] for name in SIGNATURES}


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_signature(name):
    signature = inspect.signature(attrgetter(name)(sfviewer))
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in signature.parameters.values()])
    assert re.sub(r"<function.*?>", "…", str(bare)) == SIGNATURES[name]


def test_the_members_of_results():
    take = dense.small_measurement()
    field = sfviewer.estimate(take, "krr-ml")
    judged = sfviewer.uncertainty(take, field)
    assert (type(judged), isinstance(field, sfviewer.Estimate)) == (sfviewer.Uncertainty, True)
    assert (field.fs, field.length, field.converged, field.warnings) == (1000, 24, True, ())
    assert field.seconds > 0
    np.testing.assert_array_equal(field.frequencies, take.frequencies)
    names = [one.name for one in fields(field.settings)]
    assert names[:6] == ["method", "lambda0", "beta", "direction", "features", "seed"]
    assert names[6:9] == ["lobes", "weighting", "parameters"]
    assert judged.at([0, 0, 0]).error.shape == (1, 13)
    assert judged.score.nmse_db(band=(20, 480)) < 0
    assert field.arrivals.axis is None


def test_the_names_of_the_methods():
    ridges = {f"{kernel}-{data}" for kernel in ("krr", "rff") for data in ("m", "md", "s", "sd")}
    assert set(METHODS) == ridges | {"spatial-spectrum", "nearest", "krr-ml", "krr-sl"}


@pytest.mark.parametrize("command", sorted(COMMANDS.keys() | FLAGS.keys()))
def test_a_commands_flags(command):
    parser = argparse.ArgumentParser(add_help=False)
    import_module(f"sfviewer.cli.{COMMANDS[command][0]}").add_arguments(parser)
    found = {name for action in parser._actions for name in action.option_strings or [action.dest]}
    assert found == set(FLAGS[command].split())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    takes.write_take(folder, takes.perform(takes.hand_held(2)), 4000)
    with chdir(folder):
        save_scene("scene.json", small_scene())
        sfviewer.save("take.npz", take := dense.small_measurement())
        sfviewer.save("rirs.npz", sfviewer.Measurement(take.fs, stationary=take.stationary))
        soundfile.write("rirs.wav", take.stationary.rirs.T, 1000, "FLOAT")
        np.savetxt(Path("rirs.positions.csv"), take.stationary.positions, delimiter=",")
        np.save("points.npy", take.stationary.positions)
        soundfile.write("pilots.wav", played := 0.1 * pilots(2, 8000, 32000), 32000)
        soundfile.write("heard.wav", np.tile(played.sum(axis=1), 14), 32000)
        Path("pair.csv").write_text("x,y,z\n-1,0,0\n1,0,0\n")
    sweep = still.log_sweep(0.3)
    still.write_folder(folder / "places", sweep, [sweep])
    return folder


@pytest.mark.parametrize("command", KEYS, ids=lambda command: command[:32])
def test_a_commands_json_keys(command, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(search, "_EFFORT", 0.05)
    assert main(["--json", *command.split()]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert all(isinstance(sentence, str) for sentence in facts.pop("warnings"))
    assert set(facts) == set(KEYS[command].split())


def test_the_json_keys_of_measure(tmp_path, monkeypatch, audio_fault, capsys):
    def keys(command):
        assert main(["measure", "--json", *command.split()]) == 0
        return json.loads(capsys.readouterr().out)

    monkeypatch.chdir(tmp_path)
    audio_fault("busy")
    replay(monkeypatch, stereo_take(tmp_path, 5, lead_in=1.5, area=(0.3, 0.3)).samples)
    places = "--loudspeakers loudspeakers.csv --start 0.1,-2.2,1"
    found = {
        "by sound": keys(f"{places} --seconds 5 -o out.npz"),
        "for a tracker": keys("--seconds 2 -o out.npz"),
        "a device": keys("--list-devices")["devices"][0],
    }
    for kind, facts in found.items():
        assert set(facts) - {"warnings"} == set(MEASURE_KEYS[kind].split())
