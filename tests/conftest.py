import os
import sys
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if "PYTEST_XDIST_WORKER" in os.environ:
    # The workers already fill the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# PortAudio runs only in child processes. They find a stand-in, and so no real sound card.
_paths = [str(Path(__file__).parent / "support" / "silent_machine"), os.environ.get("PYTHONPATH")]
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, _paths))


@pytest.fixture
def audio_fault(monkeypatch):
    """A function that names the fault which that stand-in acts out during this test."""
    from sfviewer.core.devices import portaudio

    yield lambda fault: monkeypatch.setenv("TEST_AUDIO", fault)
    portaudio._scan.cache_clear()


@pytest.fixture(autouse=True)
def _forget_plug_ins():
    """A method that a test or an example registers must not reach the next test."""
    yield
    if registry := sys.modules.get("sfviewer.core.estimators.registry"):
        for name, method in list(registry.METHODS.items()):
            if method.kind == "plug-in":
                del registry.METHODS[name]
