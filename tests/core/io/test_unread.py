import gzip

import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.io.audio import open_audio
from sfviewer.core.io.identify import identify
from sfviewer.core.io.measurement_file import load
from sfviewer.core.io.rirs import load_points, survey
from sfviewer.core.io.tracks import read_tracks
from support.files import rir_set, write_wav

M4A = b"\0\0\0\x18ftypM4A \0\0\0\0M4A isom" + bytes(range(200))


@pytest.mark.parametrize(
    ("start", "words"),
    [
        (M4A, "MP4.*AAC.*Convert it to WAV"),
        (b"\0\0\0\x14ftypqt  ", "MP4"),
        (b"\xff\xf1\x50\x80", "AAC.*Convert it to WAV"),
        (b"\x1a\x45\xdf\xa3", "WebM"),
        (b"RIFF\0\1\0\0AVI LIST", "video"),
        (b"\xac\xed\0\5t\0", r"\.mdat.*export the impulse response"),
        (b"* Measurement data measured by REW V5.31\n20,70,0\n", "frequency response"),
        (b"#ROSBAG V2.0\n", "ROS bag.*CSV"),
        (gzip.compress(b"1,2,3", mtime=0), "Unpack"),
        (b"\0\5\x16\7\0\2", "macOS"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    ],
)
def test_every_reader_gives_the_true_cause_whatever_the_name(tmp_path, start, words):
    (path := tmp_path / "take.wav").write_bytes(start)
    for read in (identify, load, open_audio, survey, load_points, read_tracks):
        with pytest.raises(InputError, match=rf"take\.wav: .*{words}"):
            read(path)


def test_a_folder_names_the_sound_that_it_cannot_use(tmp_path):
    (tmp_path / "seat.m4a").write_bytes(M4A)
    for read in (identify, survey):
        with pytest.raises(InputError, match=r"seat\.m4a: .*MP4"):
            read(tmp_path)
    write_wav(tmp_path / "a.wav", rir_set().rirs)
    assert "'seat.m4a'" in survey(tmp_path).warnings[0]
