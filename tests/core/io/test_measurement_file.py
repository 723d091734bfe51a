import io
import pickle
import struct
import tracemalloc
import zipfile
import zlib

import h5py
import numpy as np
import pytest
from scipy.io import loadmat, savemat

from sfviewer.core.base.errors import InputError
from sfviewer.core.io.containers import hdf5, list_variables
from sfviewer.core.io.measurement_file import load, save
from sfviewer.core.io.measurement_format import to_arrays
from support import shared
from support.files import full_measurement

ARRAYS = to_arrays(full_measurement(1))


def assert_same(measurement, expected):
    found = to_arrays(measurement)
    assert found.keys() == expected.keys()
    for key, value in expected.items():
        np.testing.assert_array_equal(found[key], value, err_msg=key)


def refusal(path):
    with pytest.raises(InputError) as caught:
        load(path)
    assert str(path) in str(caught.value)
    return caught.value.message


@pytest.mark.parametrize("microphones", [1, 2])
@pytest.mark.parametrize("name", ["a.npz", "a.mat", "mätning 測定.NPZ", "large.mat"])
def test_round_trip(tmp_path, monkeypatch, name, microphones):
    if name == "large.mat":
        monkeypatch.setattr("sfviewer.core.io.containers._LARGEST_LEVEL_5_ARRAY", 100)
    measurement, path = full_measurement(microphones), tmp_path / name
    save(path, measurement, {"error_power": np.ones((2, 3))})
    assert_same(load(path), to_arrays(measurement))
    assert list_variables(path)["error_power"].shape == (2, 3)
    assert h5py.is_hdf5(path) == (name == "large.mat")
    assert [file.name for file in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("form", ["rows", "columns", "struct", "transposed", "v7.3"])
def test_matlab_habits(tmp_path, form):
    path, arrays = tmp_path / "a.mat", {key: a.astype(float) for key, a in ARRAYS.items()}
    if form == "transposed":
        arrays = {key: array.T for key, array in arrays.items()}
    if form == "v7.3":
        hdf5.write_matlab(path, arrays)
    else:
        arrays = {"take": arrays} if form == "struct" else arrays | {"note": "hi", "cells": [[]]}
        savemat(path, arrays, do_compression=True, oned_as="row" if form == "rows" else "column")
    assert_same(load(path), ARRAYS)


def test_an_empty_matrix_leaves_an_optional_key_out(tmp_path):
    unset = dict.fromkeys(["c", "reference_rirs", "reference_positions"], np.zeros((0, 0)))
    savemat(tmp_path / "a.mat", ARRAYS | unset)
    measurement = load(tmp_path / "a.mat")
    assert (measurement.c, measurement.reference) == (343, None)


@pytest.mark.parametrize("compressed", [False, True])
def test_level_5_reader_agrees_with_scipy(tmp_path, compressed):
    random, path = np.random.default_rng(0), tmp_path / "a.mat"
    kinds = ["f4", "f8", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"]
    arrays = {k: random.uniform(0, 99, random.integers(1, 4, 3)).astype(k) for k in kinds}
    nested = {"text": "skip", "inner": {"z": 1j, "cells": np.array([arrays["f8"], 5], object)}}
    savemat(path, {"s": nested} | arrays, do_compression=compressed)
    variables, expected = list_variables(path), loadmat(path)
    for kind in kinds:
        np.testing.assert_array_equal(variables[kind].read(), expected[kind], strict=True)
    np.testing.assert_array_equal(variables["s.inner.cells{1}"].read(), arrays["f8"])
    assert variables["s.inner.cells{2}"].read() == 5
    assert variables["s.inner.z"].problem == "complex numbers"


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"fs": None}, "lacks 'fs'"),
        ({"fs": 0}, "'fs' is 0"),
        ({"fs": "1000"}, "'fs' holds text"),
        ({"signal": None}, "lacks 'signal'"),
        ({"positions": None}, "lacks 'positions'"),
        ({"reference_positions": None}, "lacks 'reference_positions'"),
        ({"signal": np.ones(49)}, "'signal' has shape"),
        ({"signal": np.ones(50) * 1j}, "'signal' holds complex"),
        ({"excitation": np.zeros(81)}, "'excitation' is silent"),
        ({"rir_length": 31.5}, "whole number"),
        ({"reference_rirs": np.full((5, 32), np.nan)}, "'reference_rirs' holds NaN"),
        ({"reference_rirs": np.ones((6, 32))}, "but 'reference_positions' holds 5"),
        ({"room_bounds": [[1, 1, 1], [0, 2, 2]]}, "'room_bounds' is not a box"),
        ({"format_version": 3, "signal": None}, "version 3, which is newer"),
    ],
)
def test_bad_content_is_named(tmp_path, suffix, change, expected):
    arrays = {key: value for key, value in (ARRAYS | change).items() if value is not None}
    path = tmp_path / f"a{suffix}"
    savemat(path, arrays) if suffix == ".mat" else np.savez(path, **arrays)
    assert expected in refusal(path)


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
def test_bad_files_are_named(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    assert "does not exist" in refusal(path)
    save(path, full_measurement())
    whole = path.read_bytes()
    for content, expected in [
        (b"", "empty"),
        (whole[:-21], "cut short"),
        (b"time,x,y,z\n0,1,2,3\n", "holds text"),
        (pickle.dumps(ARRAYS), "pickled"),
    ]:
        path.write_bytes(content)
        assert expected in refusal(path)
    assert "folder" in refusal(tmp_path)


def test_pickled_arrays_are_refused(tmp_path):
    np.savez(tmp_path / "a.npz", **ARRAYS | {"signal": np.array([{}], object)})
    assert "'signal' holds pickled" in refusal(tmp_path / "a.npz")


def test_a_changed_sample_is_noticed(tmp_path):
    path = tmp_path / "a.npz"
    np.savez(path, **ARRAYS)
    path.write_bytes(path.read_bytes().replace(ARRAYS["signal"][7].tobytes(), bytes(8)))
    assert "damaged" in refusal(path)


def _huge_npz(path):
    header = io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (1 << 31,)}
    np.lib.format.write_array_header_1_0(header, claim)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("signal.npy", header.getvalue())


def _zeros_npz(path):
    np.savez_compressed(path, **ARRAYS | {"signal": np.zeros(20_000_001, bool)})


def _endless_rirs(path):
    np.savez_compressed(path, **ARRAYS | {"rirs": np.zeros((4, 5_000_001), bool)})


def _huge_level_5(path, array_class=6):
    body = struct.pack("<12I", 6, 8, array_class, 0, 5, 8, 1 << 30, 1, 1, 6, 0, 0)[:40]
    packed = zlib.compress(struct.pack("<II", 14, 1 << 31) + body + b"signal\0\0" + bytes(1 << 20))
    path.write_bytes(bytes(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed)


def _huge_cells(path):
    _huge_level_5(path, array_class=1)


def _huge_hdf5(path):
    hdf5.write_matlab(path, {"fs": np.ones(1)})
    with h5py.File(path, "r+") as file:
        file.create_dataset("signal", (1, 1 << 33), "f8", chunks=(1, 1024))


@pytest.mark.parametrize(
    "write", [_huge_npz, _zeros_npz, _endless_rirs, _huge_level_5, _huge_cells, _huge_hdf5]
)
def test_huge_claims_are_refused_before_allocating(tmp_path, write):
    write(path := tmp_path / "a.npz")
    refusal(path)  # imports allocate too
    tracemalloc.start()
    try:
        message, peak = refusal(path), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert "too large" in message or "limit" in message
    assert peak < 5e6


def test_links_to_other_files_are_not_followed(tmp_path):
    hdf5.write_matlab(
        path := tmp_path / "a.mat", {k: a for k, a in ARRAYS.items() if k != "signal"}
    )
    ARRAYS["signal"].tofile(tmp_path / "other")
    with h5py.File(path, "r+") as file:
        file.create_dataset("signal", (50,), "f8", external=[(str(tmp_path / "other"), 0, 400)])
    assert "link to another file" in refusal(path)


def test_a_refused_save_keeps_the_old_file(tmp_path):
    (path := tmp_path / "a.npz").write_text("old")
    for extra in ({"fs": 1}, {"note": np.array([{}], object)}):
        with pytest.raises(InputError):
            save(path, full_measurement(), extra)
    with pytest.raises(InputError, match=r"\.npz or \.mat"):
        save(tmp_path / "a.txt", full_measurement())
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_measured_room():
    stationary = load(shared("data/kth/balder-stationary.npz"))
    assert (stationary.fs, stationary.stationary.rirs.shape) == (2250, (20, 1200))
    assert len(stationary.reference.rirs) == 80
    assert load(shared("data/kth/balder-moving.npz")).moving.samples == 33600
