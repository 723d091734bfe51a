"""The expected error on a slice, as a panel of its own and as grey over the estimate."""

from dataclasses import replace

import numpy as np

from sfviewer.core.base.arrays import Real
from sfviewer.core.quality.uncertainty import Uncertainty
from sfviewer.figures.slices import Image, Scale, Slices, field_images, grey_for

SCALE = Scale(-30, 0, "sequential", "Error, re mean power", "dB")


def expected_error_db(slices: Slices, known: Uncertainty) -> Real:
    """Return the expected error at each pixel, in dB relative to the slice's mean power.

    Relative to the power at each pixel, every node of the field would stand out as a large error.
    `known` may belong to any estimate that the same model judges.
    """
    powers = known.of_image(slices.plane, slices.view.frequency, slices.estimate)
    return 10 * np.log10(np.maximum(powers.error / powers.signal.mean(), 1e-30))


def doubted_images(slices: Slices, panel: bool, fade: bool) -> list[Image]:
    """Return the usual images, with the estimate faded if `fade` and the expected error if `panel`.

    Both wait until the measurement's error has been learned.
    """
    known = slices.result.error_model
    images = field_images(slices)
    if known is None:
        levels, note = np.full(slices.estimate.shape, np.nan), "Not known yet"
    else:
        levels, note = expected_error_db(slices, known), ""
        if fade:
            images[0] = replace(images[0], title="Estimate, faded", grey=grey_for(levels))
    if panel:
        images.append(Image("Expected error", levels, SCALE, note))
    return images
