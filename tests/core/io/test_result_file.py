"""RIRs that another program estimated, as people save them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.io import savemat

import sfviewer
from sfviewer.core.data.geometry import Plane
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.io.containers import hdf5
from sfviewer.core.io.measurement_format import to_arrays
from sfviewer.core.io.result_file import read_result
from sfviewer.core.io.rir_export import export_rirs
from sfviewer.model.pins import result_pin
from support import dense

TAKE = dense.small_measurement()
FIELD = sfviewer.estimate(TAKE, "krr-m")
POINTS, TRUTH = TAKE.reference.positions, TAKE.reference.rirs
RIRS = FIELD.at(POINTS)
ORDER = np.random.default_rng(0).permutation(len(POINTS))


def scored(path, take=TAKE):
    engine = Engine(take)
    estimate = engine.fit(result_pin(read_result(path, TAKE), take))
    return engine.score(estimate).nmse_db(), " ".join(estimate.warnings), estimate


WAYS = {
    "ours.npz": lambda path: sfviewer.save(path, FIELD, POINTS),
    "ours.mat": lambda path: sfviewer.save(path, FIELD, POINTS),
    "ours.sofa": lambda path: sfviewer.save(path, FIELD, POINTS),
    "ours.wav": lambda path: sfviewer.save(path, FIELD, POINTS),
    "columns.mat": lambda path: savemat(path, {"h": RIRS.T, "pos": POINTS.T, "t": np.arange(24)}),
    "v73.mat": lambda path: hdf5.write_matlab(path, {"h": RIRS.T, "r": POINTS}),
    "workspace.mat": lambda path: savemat(path, to_arrays(TAKE) | {"mine": RIRS}),
    "overwritten.mat": lambda path: savemat(path, to_arrays(TAKE) | {"rirs": RIRS}),
    "own-points.mat": lambda path: savemat(
        path, to_arrays(TAKE) | {"h": RIRS[ORDER], "at": POINTS[ORDER]}
    ),
    "axes.mat": lambda path: savemat(
        path, {"h": RIRS[ORDER], **dict(zip("xyz", POINTS[ORDER].T, strict=True))}
    ),
    "shuffled.npz": lambda path: np.savez(path, u=RIRS[ORDER], xyz=POINTS[ORDER].round(3)),
}


@pytest.mark.parametrize("name", WAYS)
def test_each_way_of_saving_gives_the_true_error(name, tmp_path):
    WAYS[name](tmp_path / name)
    error, said, _ = scored(tmp_path / name)
    assert (error, said) == (pytest.approx(sfviewer.nmse(RIRS, TRUTH), abs=1e-3), "")


def test_what_is_assumed_or_changed_is_said(tmp_path):
    np.save(bare := tmp_path / "bare.npy", RIRS.T)
    true = pytest.approx(sfviewer.nmse(RIRS, TRUTH), abs=0.3)
    assert scored(bare)[:2] == (
        true,
        "It gives no points, so its RIRs are taken to be at the reference points, in their order.",
    )
    export_rirs(fast := tmp_path / "fast.mat", TAKE, sfviewer.RirSet(RIRS, POINTS), rate=8000)
    assert "resampled from 8000 to 1000 Hz" in scored(fast)[1]
    band = 20, 480
    found = read_result(fast, TAKE).rirs.rirs
    assert sfviewer.nmse(found, RIRS, 1000, band) < -100
    np.savez(short := tmp_path / "short.npz", rirs=RIRS[:, :20], points=POINTS)
    assert "padded from 20 to 24" in scored(short)[1]
    sfviewer.save(some := tmp_path / "some.npz", FIELD, POINTS[:4])
    error, said, _ = scored(some)
    assert error == pytest.approx(sfviewer.nmse(RIRS[:4], TRUTH[:4]))
    assert f"scored at only 4 of the {len(POINTS)} reference points" in said


def test_a_grid_of_its_own_is_interpolated_and_drawn(tmp_path):
    sfviewer.save(path := tmp_path / "grid.npz", FIELD, TAKE.region.at_least(0.7).grid(0.1))
    error, said, estimate = scored(path)
    assert error == pytest.approx(sfviewer.nmse(RIRS, TRUTH), abs=0.1)
    assert "It was interpolated" in said
    plane = Plane("xy", 0.0, TAKE.region, 16)
    image = FIELD.slice(plane, 250)
    np.testing.assert_allclose(estimate.slice(plane, 250), image, atol=0.02 * np.abs(image).max())


@pytest.mark.parametrize(
    ("arrays", "said"),
    [
        ({"a": RIRS, "b": 2 * RIRS}, "not clear how 'a'.*'b'"),
        ({"a": RIRS, "p": POINTS, "q": POINTS + 0.1}, "not clear which of 'p'.*'q'"),
        ({"a": RIRS[:7]}, r"no array with an RIR .* 'a' \(7, 24\)"),
        ({"a": np.fft.rfft(RIRS)}, r"complex.*real\(\)"),
        ({"h": RIRS.reshape(2, -1, 24), "fs": 1000}, r"'h' \(2, .*Join a grid"),
        ({"a": RIRS * np.nan}, "NaN"),
        ({"a": 0 * RIRS}, "silent"),
        ({"a": RIRS, "p": 1000 * POINTS}, "in metres"),
        ({"a": RIRS, "fs": 0}, "'fs' is 0"),
        (to_arrays(TAKE), "only a measurement"),
    ],
)
def test_an_unclear_file_is_refused(arrays, said, tmp_path):
    np.savez(path := tmp_path / "mine.npz", **arrays)
    with pytest.raises(sfviewer.InputError, match=rf"mine\.npz: .*{said}"):
        read_result(path, TAKE)


def test_it_is_never_scored_against_another_measurement_or_nowhere(tmp_path):
    sfviewer.save(path := tmp_path / "mine.npz", FIELD, POINTS)
    other = replace(TAKE, moving=replace(TAKE.moving, signal=-TAKE.moving.signal))
    with pytest.raises(sfviewer.InputError, match="another measurement"):
        scored(path, other)
    sfviewer.save(path, FIELD, [[0, 0, 0.9]])
    with pytest.raises(sfviewer.InputError, match="None of its points"):
        scored(path)
