import pytest

from support.pilot_takes import quick_take


@pytest.fixture(scope="session")
def take():
    """A plain take of two loudspeakers, in which the microphone moves from about 3.5 s on."""
    return quick_take(5, 6)
