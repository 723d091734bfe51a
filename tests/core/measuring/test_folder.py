import json
import shutil

import numpy as np
import pytest
import soundfile

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.measurement import speed_of_sound
from sfviewer.core.io.excitation import Excitation
from sfviewer.core.io.identify import identify
from sfviewer.core.measuring.folder import FORMAT_VERSION, TakeFolder
from sfviewer.core.measuring.setup import Setup
from sfviewer.core.tracking.layout import Layout, read_loudspeakers
from support import ROOT
from support.duplex import HandCard

PLACES = (-1.2, 0, 1), (1.2, 0, 1), (0, 0.3, 0.2)
SETUP = Setup(
    Excitation(200, 0.25, 30, 44100, 25, 3, True, (2,)),
    Layout(PLACES, (0.1, -2.2, 1), 2.5, speed_of_sound(24)),
    -12,
)


@pytest.fixture
def folder(tmp_path):
    return TakeFolder.create(tmp_path / "take", SETUP)


def test_the_files_hold_what_is_played(folder):
    card = HandCard()
    recorder = folder.recorder(card)
    recorder.start()
    played = card.feed(np.full(3 * 44100, 0.1))
    recorder.stop()
    cycle = soundfile.read(folder.excitation)[0]
    np.testing.assert_allclose(played[44100 + len(cycle) :][: len(cycle)], cycle, atol=1e-7)
    np.testing.assert_array_equal(read_loudspeakers(folder.loudspeakers), PLACES)
    choices = TakeFolder.open(folder.path).choices()
    assert (choices.temperature, choices.ceiling, choices.max_frequency) == (24, 2.5, 200)
    folder.discard_unused()
    assert soundfile.info(folder.recording).frames == 3 * 44100


def test_a_folder_without_a_sample_is_discarded(folder):
    recorder = folder.recorder(HandCard())
    recorder.start()
    recorder.stop()
    folder.discard_unused()
    assert not folder.path.exists()


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_released_file_opens(tmp_path, version):
    shutil.copy(ROOT / "tests" / "data" / f"take-v{version}.json", tmp_path / "take.json")
    assert TakeFolder.open(tmp_path).setup == SETUP


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"format_version": 99}, "version 99"),
        ({"gain_db": 20}, "-80 to 0"),
        ({"excitation": {"colour": 1}}, "take's set-up"),
        ({"excitation": {"period": 1e9}}, "period"),
        ({"layout": []}, "take's set-up"),
        ({"layout": {"loudspeakers": PLACES, "start": (0, -2, 1), "c": None}}, "'c' is None"),
    ],
)
def test_a_damaged_file_is_refused_by_name(folder, change, said):
    file = folder.path / "take.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | change))
    with pytest.raises(InputError, match=rf"take\.json: .*{said}"):
        TakeFolder.open(folder.path)


def test_it_is_not_taken_for_a_folder_of_rirs(folder):
    with pytest.raises(InputError, match="raw files of a take"):
        identify(folder.path)
