import os
import struct

import numpy as np
import pytest
import soundfile

from sfviewer.core.base.errors import InputError
from sfviewer.core.io.audio import open_audio
from sfviewer.core.io.rir_export import export_rirs
from support import shared
from support.files import full_measurement

SAMPLES = np.random.default_rng(0).integers(-128, 128, (1000, 3)) / 128


@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        *(("WAV", kind) for kind in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")),
        *((kind, "PCM_24") for kind in ("WAVEX", "RF64", "W64", "FLAC", "AIFF", "CAF")),
    ],
)
def test_formats(tmp_path, container, subtype):
    samples = np.vstack([SAMPLES, np.ones(3)])
    soundfile.write(tmp_path / "a", samples, 44100, subtype, format=container)
    audio = open_audio((tmp_path / "a").rename(tmp_path / "測定 1.raw"))
    assert (audio.fs, audio.channels, audio.frames, audio.warnings) == (44100, 3, 1001, ())
    np.testing.assert_array_equal(audio.read(stop=1000), SAMPLES)
    assert audio.read(0, 1000) == audio.clip_level
    blocks = list(audio.blocks([2, 0], 100, 800, 256))
    assert [len(block) for block in blocks] == [256, 256, 188]
    np.testing.assert_array_equal(np.concatenate(blocks), SAMPLES[100:800, [2, 0]])


@pytest.mark.parametrize("container", ["WAV", "RF64"])
def test_a_cut_file_says_so(tmp_path, container):
    soundfile.write(path := tmp_path / "a.wav", SAMPLES, 8000, "PCM_16", format=container)
    path.write_bytes(path.read_bytes()[:-600])
    audio = open_audio(path)
    assert "cut short" in audio.warnings[0]
    np.testing.assert_array_equal(audio.read(), SAMPLES[:900])


def riff(path, subtype, container="WAV"):
    """Write SAMPLES, and return the file's bytes and the offset of the data chunk's size."""
    soundfile.write(path, SAMPLES, 8000, subtype, format=container)
    data = bytearray(path.read_bytes())
    return data, data.index(b"data") + 4


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF, 600])
@pytest.mark.parametrize(
    ("container", "subtype"), [("WAV", "PCM_16"), ("WAV", "FLOAT"), ("WAVEX", "PCM_24")]
)
def test_an_unfinished_file_is_read_whole(tmp_path, container, subtype, size):
    data, at = riff(path := tmp_path / "a.wav", subtype, container)
    data[4:8] = data[at : at + 4] = struct.pack("<I", size)
    path.write_bytes(data + b"\1")  # it stops within a frame
    audio = open_audio(path)
    assert ["unfinished" in warning for warning in audio.warnings] == [True]
    np.testing.assert_array_equal(audio.read(), SAMPLES)
    np.testing.assert_array_equal(audio.read(1, 700), SAMPLES[700:, 1])


@pytest.mark.parametrize("tail", [b"LIST\0\x08\0\0", b"ID3\3\0", b"TAG\1", b""])
def test_what_follows_the_samples_is_not_sound(tmp_path, tail):
    data, _ = riff(path := tmp_path / "a.wav", "PCM_16")
    path.write_bytes(data + tail + bytes(2048))
    assert (open_audio(path).frames, open_audio(path).warnings) == (1000, ())


@pytest.mark.parametrize("sizes", ["in ds64", "in the chunk", "nowhere"])
def test_bw64(tmp_path, sizes):
    data, at = riff(path := tmp_path / "a.wav", "PCM_24", "RF64")
    data[:4], data[36:44] = b"BW64", bytes(8)  # BW64 does not count the frames
    if sizes == "in the chunk":
        data[12:16], data[at : at + 4] = b"JUNK", struct.pack("<I", 9000)
    if sizes == "nowhere":
        data[20:36] = bytes(16)
    else:
        data += b"axml\4\0\0\0<a/>"
    path.write_bytes(data)
    audio = open_audio(path)
    assert (audio.format, len(audio.warnings)) == ("BW64", sizes == "nowhere")
    np.testing.assert_array_equal(audio.read(), SAMPLES)


@pytest.mark.parametrize(
    ("name", "pcm", "aac"),
    [("a.caf", b"lpcm", b"aac "), ("a.wav", b"fmt \x10\0\0\0\1", b"fmt \x10\0\0\0\xff")],
)
def test_an_encoding_that_is_not_read_is_not_called_damage(tmp_path, name, pcm, aac):
    soundfile.write(path := tmp_path / name, SAMPLES, 8000)
    path.write_bytes(path.read_bytes().replace(pcm, aac))
    with pytest.raises(InputError, match=f"{name}.*AAC.*Convert"):
        open_audio(path)


def test_refusals(tmp_path):
    path = tmp_path / "a.wav"
    for samples, expected in [(np.full(9, np.nan), "NaN"), (np.zeros(0), "no samples")]:
        soundfile.write(path, samples, 8000, "FLOAT")
        with pytest.raises(InputError, match=rf"a\.wav.*{expected}"):
            open_audio(path).read()
    soundfile.write(path, SAMPLES, 8000)
    with pytest.raises(InputError, match="no such channel"):
        open_audio(path).read(3)
    path.write_text("1,2,3")
    with pytest.raises(InputError, match="text, not audio"):
        open_audio(path)


@pytest.mark.parametrize(
    ("name", "fs", "shape", "peak", "frame", "value"),
    [
        ("test-8000Hz-le-3ch-5S-24bit.wav", 8000, (5, 3), 1, 0, -1),
        ("test-8000Hz-le-2ch-1byteu.wav", 8000, (800, 2), 0.710938, 0, 0.0625),
        ("test-44100Hz-2ch-32bit-float-le.wav", 44100, (441, 2), 0.799998, 1, 0.050119),
        ("test-48000Hz-2ch-64bit-float-le-wavex.wav", 48000, (480, 2), 0.8, 1, 0.046051),
        ("test-44100Hz-le-1ch-4bytes-rf64.wav", 44100, (4410, 1), 0.704996, 1, 0.098438),
        ("A101_3.WAV", 48000, (48044, 2), 0.100525, 0, -0.088076),
        ("wavinfo Test Project - Audio - 1OA.wav", 48000, (48000, 4), 0, 0, 0),
        ("umid.wav", 44100, (44100, 1), 0, 0, 0),
        ("izotoperx_cues_test.wav", 48000, (48000, 1), 0.318467, 0, 0.019976),
    ],
)
def test_real_files(name, fs, shape, peak, frame, value):
    audio = open_audio(shared(f"data/wav/{name}"))
    samples = audio.read()
    assert (audio.fs, samples.shape, audio.warnings) == (fs, shape, ())
    assert (np.abs(samples).max(), samples[frame, 0]) == pytest.approx((peak, value), abs=1e-6)


def test_libsndfile_is_given_names_and_never_descriptors(tmp_path, monkeypatch):
    given, opened = [], soundfile.SoundFile

    def watched(file, *arguments, **options):
        given.append(file)
        return opened(file, *arguments, **options)

    monkeypatch.setattr(soundfile, "SoundFile", watched)
    path, measurement = tmp_path / "部屋 ø.wav", full_measurement()
    export_rirs(path, measurement, measurement.stationary)
    np.testing.assert_allclose(open_audio(path).read().T, measurement.stationary.rirs, rtol=1e-6)
    assert [os.fsdecode(name)[-4:] for name in given] == [".wav"] * 3
