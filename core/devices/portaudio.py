"""The audio devices that PortAudio finds, and what to install if it finds none."""

import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..base.errors import InputError
from . import stream_process

_START_TIMEOUT = 20.0  # seconds for PortAudio to find the devices, or to open one
NO_DEVICE = "No audio device was found. Connect one, and check that the system's settings list it."


@dataclass(frozen=True)
class Device:
    """An audio device, as one of the system's audio interfaces (host APIs) offers it.

    Parameters
    ----------
    name, host : str
        The names of the device and of the host API. Windows lists a device under several hosts.
    inputs, outputs : int
        The numbers of channels.
    rate : float, optional
        The sample rate in hertz that it is set to.
    default_input, default_output : bool, optional
        Whether it is its host's default.
    index : int, optional
        PortAudio's number for it, which changes when devices come and go.

    Examples
    --------
    >>> Device("UMIK-1", "Core Audio", inputs=1, outputs=0).label
    'UMIK-1 (Core Audio)'
    """

    name: str
    host: str
    inputs: int
    outputs: int
    rate: float = 48000.0
    default_input: bool = False
    default_output: bool = False
    index: int = 0

    @property
    def label(self) -> str:
        """The name with its host, which tells it from the same device under another host."""
        return f"{self.name} ({self.host})"


class StreamProcess:
    """A running `stream_process` program, with the `devices` that it found.

    Raises `InputError` if PortAudio cannot be used.
    """

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", stream_process.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        assert self._process.stdin
        assert self._process.stdout
        self.requests, self.answers = self._process.stdin, self._process.stdout
        with self.starting():
            found, _ = stream_process.receive(self.answers)
            if "error" in found:
                raise InputError(_what_to_install(found))
        self.devices = [Device(**one) for one in found["devices"]]

    @contextmanager
    def starting(self) -> Iterator[None]:
        """Limit the time that the block waits for the program, and end that if the block fails."""
        timer = threading.Timer(_START_TIMEOUT, self.kill)
        timer.start()
        try:
            yield
        except BaseException as error:
            self.close()
            if not isinstance(error, EOFError | OSError):
                raise
            raise InputError(
                "An audio driver crashed or did not answer. Unplug the audio devices, connect "
                "them again, and retry."
            ) from error
        finally:
            timer.cancel()

    def kill(self) -> None:
        """End the program at once. Any thread may call this."""
        self._process.kill()

    def close(self) -> None:
        """Let the program fade out and end, and wait for that."""
        for pipe in (self.requests, self.answers):
            with suppress(OSError):
                pipe.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(stream_process.END_TIMEOUT)
        self.kill()
        self._process.wait()


def _what_to_install(failure: dict[str, Any]) -> str:
    if failure["error"] == "PortAudioError":
        return f"PortAudio could not start ({failure['text']}). Check the system's sound settings."
    if failure["error"] == "OSError" and sys.platform not in ("win32", "darwin"):
        return (
            "Playing and recording need the PortAudio library. Install the package libportaudio2 "
            "on Debian or Ubuntu, or portaudio on Fedora or Arch."
        )
    return (
        "Playing and recording need the Python package sounddevice, which brings PortAudio. "
        "Install it with: pip install sounddevice"
    )


@cache
def _scan() -> tuple[list[Device], str | None]:
    try:
        process = StreamProcess()
    except InputError as error:
        return [], str(error)
    process.close()
    return process.devices, None if process.devices else NO_DEVICE


def list_devices(rescan: bool = False) -> list[Device]:
    """Return the audio devices, with those of the system's usual host first.

    There are none without PortAudio. A search takes a few tenths of a second, so its result is
    kept.

    Parameters
    ----------
    rescan : bool, optional
        Whether to search again, for devices that have come or gone. It disturbs no stream.

    Examples
    --------
    >>> microphones = [device.label for device in list_devices() if device.inputs]
    """
    if rescan:
        _scan.cache_clear()
    return list(_scan()[0])


def missing() -> str | None:
    """Return what to install or connect, if the last search of `list_devices` found no device.

    Examples
    --------
    >>> (missing() is None) == bool(list_devices())
    True
    """
    return _scan()[1]
