import numpy as np
import pytest

from sfviewer.core.estimators.learned.cells import Cells


def complex_noise(random, *shape):
    return random.standard_normal(shape) + 1j * random.standard_normal(shape)


@pytest.mark.parametrize("seed", range(12))
def test_synthesis_is_the_inverse_and_the_adjoint_of_analysis(seed):
    random = np.random.default_rng(seed)
    bins = int(random.integers(2, 60))
    cells = Cells(bins, int(random.integers(1, bins + 2)))
    spectra = complex_noise(random, bins, 2)
    other = complex_noise(random, cells.bands, cells.frames, 2)
    np.testing.assert_allclose(cells.synthesise(cells.analyse(spectra)), spectra, atol=1e-6)
    one_way = np.vdot(cells.analyse(spectra), other)
    assert one_way == pytest.approx(np.vdot(spectra, cells.synthesise(other)))
    np.testing.assert_allclose(cells.membership.sum(axis=1), 1, atol=1e-6)
    assert np.all(np.diff(cells.centres(random.random(bins) ** 8), prepend=-1) > 0)


def test_a_burst_lies_in_the_cell_of_its_time_and_frequency():
    times, cells = np.arange(400), Cells(201, 20)
    burst = np.exp(-(((times - 100) / 8) ** 2)) * np.cos(2 * np.pi * 120 / 400 * times)
    power = np.abs(cells.analyse(np.fft.rfft(burst)[:, None])[..., 0])
    band, frame = np.unravel_index(power.argmax(), power.shape)
    assert (cells.hop * band, frame * 400 / cells.frames) == (120, 100)
