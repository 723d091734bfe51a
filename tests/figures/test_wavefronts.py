import numpy as np

from sfviewer.core.base.progress import silent
from sfviewer.core.data.geometry import Box
from sfviewer.core.data.settings import Settings
from sfviewer.figures.wavefronts import Wavefronts
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.session import MeasurementSource, View
from support.scenes import small_scene


def test_a_loudspeaker_in_the_region_does_not_set_the_scale():
    region = Box((-1, -1.5, -0.1), (3, 1.5, 0.1))
    scene = small_scene(region=region, reference_spacing=0.5, source=(2.25, 0.3, 0))
    loaded = LoadedMeasurement.load(MeasurementSource("wide", scene=scene), silent)
    fronts = Wavefronts.of(loaded.solve(Settings(), silent), loaded.plane(View()))
    top = fronts.images(0, follow_decay=False)[0].scale.high
    peaks = np.abs(loaded.measurement.reference.rirs).max(axis=1)
    assert np.median(peaks) < top < 5 * np.median(peaks) < peaks.max()
