import numpy as np
import pytest
import soundfile

from sfviewer.core.base.errors import FieldName, InputError, Message
from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.core.importing.take import Take
from sfviewer.core.io.excitation import Excitation
from sfviewer.ui.importing.files import examine, plan, roles_of
from sfviewer.ui.importing.take.last_take import recall, to_remember
from sfviewer.ui.importing.take.leaving_out import parse_stretches
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.wording import for_the_terminal

RATE = 4000


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("files"), np.random.default_rng(0)
    noise = 0.1 * random.standard_normal(10 * RATE)
    rir = noise[:RATE] * np.exp(-np.arange(RATE) / 30)
    (folder / "array").mkdir()
    sounds = {"heard": noise[: 5 * RATE], "noise": noise, "period": noise[:2000], "rir": rir}
    for name, sound in (sounds | {"array/1": rir, "array/2": rir}).items():
        soundfile.write(folder / f"{name}.wav", sound, RATE)
    Excitation(period=0.1, seconds=6).write(folder / "sweeps.wav")
    times = np.arange(500) / 100
    table = np.column_stack([times, 0.3 * np.sin(np.outer(times, (1, 1.3, 1.7)))])
    for name, header, rows in (
        ("metres", "time,x (m),y (m),z (m)", table),
        ("bare", "time,x,y,z", table * (1, 1000, 1000, 1000)),
        ("points", "x,y,z", table[:, 1:]),
    ):
        np.savetxt(folder / f"{name}.csv", rows, "%.5f", ",", header=header, comments="")
    return folder


@pytest.mark.parametrize(
    ("names", "roles", "lacking"),
    [
        ("heard.wav period.wav metres.csv", ["recording", "excitation", "track"], ""),
        ("sweeps.wav heard.wav points.csv", ["excitation", "recording", "track"], ""),
        ("heard.wav noise.wav metres.csv", [None, None, "track"], "Say what heard.wav is"),
        ("heard.wav", ["recording"], "Add the excitation"),
        ("period.wav", [None], "Say what"),
        ("points.csv", [None], "Say what"),
        ("points.csv rir.wav", ["positions", "rirs"], ""),
        ("array", ["rirs"], ""),
        ("array/1.wav array/2.wav", ["rirs", "rirs"], "drop their folder"),
        (
            "heard.wav sweeps.wav metres.csv rir.wav",
            ["recording", "excitation", "track", "rirs"],
            "one thing",
        ),
        ("heard.wav gone.csv", ["recording", None], "gone.csv"),
    ],
)
def test_roles_are_given_only_where_they_are_certain(folder, names, roles, lacking):
    files = examine([folder / name for name in names.split()])
    assert roles_of(files) == roles
    assert lacking in plan(files).lacking
    assert bool(lacking) == bool(plan(files).lacking)


@pytest.mark.parametrize(
    ("track", "last", "kept"),
    [
        ("metres", {"unit": "mm", "temperature": 25}, {"temperature"}),
        ("bare", {"unit": "mm", "up": "y"}, {"unit", "up"}),
        ("bare", {"unit": "m"}, set()),  # the path would be a kilometre across
        ("metres", {"track_rate": 50, "channels": (3,), "loopback": 1}, set()),
        ("points", {"track_rate": 50}, {"track_rate"}),
        ("metres", {"objects": ("Boom",), "microphone_offsets": ((0, 0, 1),)}, set()),
        ("metres", {"max_frequency": 3000}, set()),
    ],
)
def test_a_choice_that_the_files_contradict_is_not_carried_over(folder, track, last, kept):
    take = Take(folder / "heard.wav", folder / "period.wav", folder / f"{track}.csv")
    recalled = recall(take, ImportChoices(**last, start=1, latency=0.2).to_dict(), ImportChoices())
    assert recalled.choices == ImportChoices(**{name: last[name] for name in kept})
    assert (set(recalled.kept), set(recalled.refused)) == (kept, set(last) - kept)
    take.resolve(recalled.choices)


@pytest.mark.parametrize(
    "stored", [3, [], {"unit": "furlong"}, {"channels": 1}, {"format_version": 9}]
)
def test_damaged_memory_is_forgotten(folder, stored):
    take = Take(folder / "heard.wav", folder / "period.wav", folder / "metres.csv")
    assert recall(take, stored, ImportChoices()).choices == ImportChoices()


def test_an_rir_after_a_long_lead_in_is_known_for_one(tmp_path):
    rir = np.pad(
        np.random.default_rng(0).standard_normal(2000) * 0.99 ** np.arange(2000), (8000, 0)
    )
    soundfile.write(tmp_path / "rew.wav", rir / 4, 8000)
    assert roles_of(examine([tmp_path / "rew.wav"])) == ["rirs"]


def test_only_a_top_frequency_that_was_chosen_outlasts_the_sweep(folder):
    take = Take(folder / "heard.wav", folder / "period.wav", folder / "metres.csv")
    old, new = ImportChoices(max_frequency=600), ImportChoices(max_frequency=800)
    for chosen, expected in ((old, 800), (ImportChoices(), 500)):
        stored = to_remember(chosen, chosen, old)
        assert recall(take, stored, new).choices.max_frequency == expected


@pytest.mark.parametrize(
    ("text", "stretches"),
    [
        ("", ()),
        ("3.1–3.4; 7-8", ((3.1, 3.4), (7, 8))),
        ("3,1 - 3,4 s, 7 to 8 s", ((3.1, 3.4), (7, 8))),
        ("3-4,7-8", None),
        ("3-4; 5", None),
        ("1:30-1:32", None),
    ],
)
def test_typed_stretches(text, stretches):
    assert parse_stretches(text) == stretches


def test_fields_become_controls_but_file_names_stay():
    top, offset = FieldName("max_frequency"), FieldName("track_offset")
    said = for_the_window(InputError(Message("Lower ", top, " or check ", offset, "."), "a--b.wav"))
    assert said == "a--b.wav: Lower “Top frequency” or check “Track offset”."


def test_each_front_end_words_a_refusal_in_its_own_way(folder):
    take = Take(folder / "heard.wav", folder / "period.wav", folder / "metres.csv")
    with pytest.raises(InputError) as refusal:
        take.resolve(ImportChoices(microphone_offsets=((0, 0, 0), (0, 0, 1))))
    remedy = "Give {} once for each, with as many of {} or of {}."
    flags = remedy.format("--channel", "--object", "--microphone-offset")
    assert for_the_terminal(refusal.value).endswith(flags)
    assert for_the_window(refusal.value).endswith(
        remedy.format("“Channel”", "“Object”", "“Offset”")
    )


def test_the_problem_with_a_dropped_file_names_controls(folder, monkeypatch):
    def refuse(path):
        raise InputError(Message("Lower ", FieldName("max_frequency"), "."))

    monkeypatch.setattr("sfviewer.ui.importing.files.identify", refuse)
    assert examine([folder / "heard.wav"])[0].problem == "Lower “Top frequency”."


def test_a_take_in_a_folder_shows_a_recording_that_cannot_be_read(folder, tmp_path):
    for name in ("sweeps.wav", "metres.csv"):
        (tmp_path / name).write_bytes((folder / name).read_bytes())
    (tmp_path / "take.m4a").write_bytes(b"\0\0\0\x18ftypM4A ")
    (tmp_path / "room.png").write_bytes(b"\x89PNG")
    found = examine([tmp_path])
    assert [file.path.name for file in found] == ["metres.csv", "sweeps.wav", "take.m4a"]
    assert "Convert it to WAV" in plan(found).lacking
