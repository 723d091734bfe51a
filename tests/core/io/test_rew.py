import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.io.identify import identify
from sfviewer.core.io.measurement_file import load
from sfviewer.core.io.rirs import RirChoices, survey
from support import error_db
from support.files import read_rirs, rew_text, rir_set, table

RIR = rir_set(1, 64).rirs[0]
PLACED = RirChoices(positions=[(1, 2, 3)])


@pytest.mark.parametrize("seed", range(12))
def test_an_export_reads_the_same_however_it_is_saved(tmp_path, seed):
    random = np.random.default_rng(seed)
    fs = random.choice([2000, 44100, 48000])
    text = rew_text(RIR, -20 / fs, fs, peak=random.choice([0, 0.03]))
    text = text.replace(".", random.choice([".", ","])).rstrip() + "\n" * random.integers(3)
    encoding, end = random.choice(["utf-8", "utf-8-sig", "utf-16"]), ["\n", "\r\n", "\r"][seed % 3]
    (path := tmp_path / "ir.txt").write_text(text, encoding, newline=end)
    assert identify(path) == "rirs"
    read = read_rirs(path, PLACED)
    assert (read.fs, read.min_frequency) == (fs, 20.5)
    np.testing.assert_allclose(read.stationary.rirs, [RIR], atol=1e-11)
    assert ["time zero lies at sample 20," in said for said in survey(path).warnings] == [True]


def test_a_folder_is_put_on_one_clock_and_one_gain(tmp_path):
    def pulse(first, length, arrival):
        return np.exp(-(((first + np.arange(length) - arrival) / 3) ** 2))

    arrivals, positions = [10, 14.3, 21.75], rir_set(3).positions
    for number, arrival in zip((1, 2, 10), arrivals, strict=True):
        first = arrival - 30
        text = rew_text(pulse(first, 64, arrival) / number, first / 2000, peak=1 / number)
        (tmp_path / f"seat {number}.txt").write_text(text)
    (tmp_path / "notes.txt").write_text("The door was open.")
    (tmp_path / "seat 1 spl.txt").write_text("* Measurement data measured by REW\n20 70 0\n")
    (tmp_path / "._seat 1.txt").write_bytes(b"\0\5\x16\7")
    (tmp_path / "positions.csv").write_text(table(positions))
    expected = [pulse(-20, 76, at) / n for n, at in zip((1, 2, 10), arrivals, strict=True)]
    assert error_db(load(tmp_path).stationary.rirs, expected) < -70
    assert len(survey(tmp_path).warnings) == 1


@pytest.mark.parametrize(
    ("remark", "words"),
    [
        ("* IR window has been applied", "window"),
        ("* Excitation: 256k Log Swept Sine with no timing reference", "no timing reference"),
        ("6.0 // Data offset (dB)", "6 dB"),
    ],
)
def test_doubtful_exports_are_named(tmp_path, remark, words):
    (tmp_path / "a.txt").write_text(rew_text(RIR, 0))
    (tmp_path / "b.txt").write_text(rew_text(RIR, 0, remarks=[remark]))
    assert [words in warning for warning in survey(tmp_path).warnings] == [True]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("64 //", "65 //", "64 samples, but its header states 65"),
        ("64 //", "1e12 //", "response length"),
        ("Start time", "Other", "lacks the start time"),
        ("* IR is not normalised", "* IR is the min phase version", "minimum-phase"),
        ("* Data start\n", "* Data start\n0.1x\n", "Line 10 is '0.1x'"),
    ],
)
def test_refusals(tmp_path, old, new, words):
    (path := tmp_path / "ir.txt").write_text(rew_text(RIR).replace(old, new))
    with pytest.raises(InputError, match=rf"ir\.txt.*{words}"):
        read_rirs(path, PLACED)


@pytest.mark.parametrize("read", [identify, survey])
def test_an_export_without_headers_is_told_so(tmp_path, read):
    (path := tmp_path / "ir.txt").write_text(rew_text(RIR).partition("start\n")[2])
    with pytest.raises(InputError, match="with its headers"):
        read(path)
