import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.io.measurement_file import load
from sfviewer.core.io.rir_export import SUFFIXES, export_rirs, resampled
from sfviewer.core.io.rirs import load_points
from support import ROOT, error_db
from support.files import full_measurement, rir_set

FULL = full_measurement()
BARE = replace(FULL, source_position=None, room_bounds=None)


@pytest.mark.parametrize(("measurement", "count"), [(FULL, 5), (BARE, 3), (BARE, 1)])
@pytest.mark.parametrize("suffix", [*SUFFIXES, ".SOFA"])
def test_each_format_opens_again(tmp_path, suffix, measurement, count):
    rirs, path = rir_set(count), tmp_path / f"mätning v1.2{suffix}"
    export_rirs(path, measurement, rirs)
    again = load(path)
    assert (again.fs, again.c) == (1000.5, 340)
    assert (again.moving, again.reference) == (None, None)
    assert again.source_position == measurement.source_position
    assert error_db(again.stationary.rirs, rirs.rirs) < -140
    np.testing.assert_array_equal(again.stationary.positions, rirs.positions)
    np.testing.assert_array_equal(load_points(path).points, rirs.positions)
    assert len(list(tmp_path.iterdir())) == 1 + (suffix == ".wav")


@pytest.mark.parametrize("measurement", [FULL, BARE])
def test_sofa_passes_verification(tmp_path, measurement):
    # Neither is installed on macOS.
    netcdf, sofar = pytest.importorskip("netCDF4"), pytest.importorskip("sofar")

    (folder := tmp_path / "Åsa 部屋").mkdir()
    export_rirs(folder / "a.sofa", replace(measurement, fs=1000), rir_set(), rate=48000)
    path = (folder / "a.sofa").rename(tmp_path / "a.sofa")  # sofar cannot open it there on Windows
    sofa = sofar.read_sofa(str(path), verbose=False)
    assert sofa.verify(issue_handling="return", mode="write") is None
    assert (sofa.Data_SamplingRate, sofa.Data_IR.shape) == (48000, (4, 1, 32 * 48))
    np.testing.assert_array_equal(sofa.Data_IR[:, 0], resampled(rir_set().rirs, 1000, 48000))
    np.testing.assert_array_equal(sofa.ListenerPosition, rir_set().positions)
    with netcdf.Dataset(path) as file:
        assert file["Data.IR"].dimensions == ("M", "R", "N")
        assert not file.dimensions.keys() & file.variables.keys()
    assert load(path).room_bounds == measurement.room_bounds


@pytest.mark.parametrize(("fs", "length"), [(1000, 32), (1000, 33), (2250, 31), (1000.5, 32)])
def test_resampling_follows_the_fourier_series(fs, length):
    rirs = rir_set(2, length).rirs
    found = resampled(rirs, fs, 48000)
    times = np.arange(round(length * 48000 / fs)) / 48000
    waves = np.exp(2j * np.pi * np.outer(np.fft.fftfreq(length, 1 / fs), times))
    assert error_db(found, (np.fft.fft(rirs) @ waves).real / length * fs / 48000) < -150


def test_resampling_keeps_time_and_gain():
    pulse = np.eye(1, 32, 10)
    faster = resampled(pulse, 1000, 48000)
    assert np.argmax(faster) == 480
    np.testing.assert_allclose(np.fft.rfft(faster)[:, :16], np.fft.rfft(pulse)[:, :16], atol=1e-12)
    slower = resampled(pulse, 96000, 48000)
    np.testing.assert_allclose(np.fft.rfft(slower)[:, :8], np.fft.rfft(pulse)[:, :8], atol=1e-12)


def test_refusals_leave_no_file(tmp_path):
    for name, count, expected in [("a.mp3", 2, "format"), ("a.wav", 1025, "1024 channels")]:
        with pytest.raises(InputError, match=expected):
            export_rirs(tmp_path / name, FULL, rir_set(count))
    assert not list(tmp_path.iterdir())


def test_a_full_disk_keeps_the_old_files(tmp_path):
    pytest.importorskip("resource")
    # The limit on file size holds for a whole process, so it gets one of its own.
    script = """
import resource, signal, sys
from sfviewer.core.base.errors import InputError
from sfviewer.core.io.excitation import Excitation
from sfviewer.core.io.rir_export import export_rirs
from support.files import full_measurement, rir_set
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
for path in sys.argv[1:]:
    try:
        export_rirs(path, full_measurement(), rir_set(4, 9000))
    except InputError as error:
        print(error)
try:
    Excitation().write(sys.argv[-1])
except InputError as error:
    print(error)
"""
    paths = [tmp_path / f"a{suffix}" for suffix in SUFFIXES]
    for path in paths:
        path.write_text("old")
    command = [sys.executable, "-B", "-c", script, *paths]
    done = subprocess.run(command, cwd=ROOT / "tests", capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout.count("could not be written")) == (0, 5), done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"] * 4
