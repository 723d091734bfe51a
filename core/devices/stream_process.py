"""The program that holds a PortAudio stream, and the messages by which it is driven.

It runs as a process of its own. A callback in the application's process would wait for the GIL
whenever the window is busy, and PortAudio can hang or abort when a device vanishes.

Each message is a JSON value and an array of floats. The program sends the list of devices, is told
what to open, and answers with an error or with None. From then on it sends what was heard, and is
sent as many frames to play. When its input is closed, it fades the sound out and ends.
"""

import json
import os
import signal
import struct
import sys
import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any

import numpy as np

BLOCK = 1024
"""The frames in one callback."""
END_TIMEOUT = 2.0
"""The seconds after which a program that was told to end is ended by force."""
_LATENCY = 0.08  # seconds that the driver is asked to buffer
_HEADER = struct.Struct("<II")


def send(pipe: IO[bytes], value: Any, samples: Any = ()) -> None:
    """Write one message."""
    text, data = json.dumps(value).encode(), np.asarray(samples, np.float32).tobytes()
    pipe.write(_HEADER.pack(len(text), len(data)) + text + data)
    pipe.flush()


def receive(pipe: IO[bytes]) -> tuple[Any, np.ndarray]:
    """Read one message, whose samples come flattened. Raise `EOFError` if the pipe is closed."""

    def read(size: int) -> bytes:
        if len(data := pipe.read(size)) < size:
            raise EOFError
        return data

    text, data = _HEADER.unpack(read(_HEADER.size))
    return json.loads(read(text)), np.frombuffer(read(data), np.float32)


class _Buffers:
    """The blocks that wait between the callback and the pipes."""

    def __init__(self, source: int | None, outputs: list[int], ahead: int) -> None:
        self._source, self._outputs = source, outputs
        self._heard: SimpleQueue[tuple[np.ndarray, tuple[float, bool, bool]]] = SimpleQueue()
        # Blocks go by number, so that one which comes too late does not delay the rest.
        self._to_play = dict.fromkeys(range(ahead), np.zeros((BLOCK, len(outputs)), np.float32))
        self._played, self._received = 0, ahead
        self._gain: Any = 1.0

    def callback(self, heard: Any, played: np.ndarray, flagged: bool) -> None:
        now, block = time.perf_counter(), self._to_play.pop(self._played, None)
        self._played += 1
        played.fill(0)
        if block is not None:
            played[:, self._outputs] = block * self._gain
        if np.ndim(self._gain):
            self._gain = 0.0
        samples = np.zeros(BLOCK) if heard is None else heard[:, self._source].copy()
        self._heard.put((samples, (now, flagged, block is None)))

    def exchange(self, requests: IO[bytes], answers: IO[bytes]) -> None:
        """Send all that has been heard, which may be nothing, and queue the answer."""
        blocks = []
        with suppress(Empty):
            blocks.append(self._heard.get(timeout=0.1))
            while True:
                blocks.append(self._heard.get_nowait())
        send(answers, [stamp for _, stamp in blocks], [samples for samples, _ in blocks])
        for block in receive(requests)[1].reshape(-1, BLOCK, len(self._outputs)):
            if self._received >= self._played:
                self._to_play[self._received] = block
            self._received += 1

    def fade_out(self) -> None:
        """Let the next block fade, and silence those after it."""
        self._gain = np.linspace(1, 0, BLOCK)[:, None]


def _devices(sounddevice: Any) -> list[dict[str, Any]]:
    hosts = sounddevice.query_hostapis()
    return [
        {
            "name": one["name"],
            "host": (host := hosts[one["hostapi"]])["name"],
            "inputs": one["max_input_channels"],
            "outputs": one["max_output_channels"],
            "rate": one["default_samplerate"],
            "default_input": one["index"] == host["default_input_device"],
            "default_output": one["index"] == host["default_output_device"],
            "index": one["index"],
        }
        for one in sorted(
            sounddevice.query_devices(),
            key=lambda one: one["hostapi"] != sounddevice.default.hostapi,
        )
    ]


def _open(sounddevice: Any, wanted: dict[str, Any], buffers: _Buffers) -> Any:
    common = {"samplerate": wanted["rate"], "blocksize": BLOCK, "latency": _LATENCY}
    if wanted["source"] is None:
        return sounddevice.OutputStream(
            device=wanted["devices"][1],
            channels=wanted["widths"][1],
            callback=lambda played, _, __, flags: buffers.callback(None, played, bool(flags)),
            **common,
        )
    return sounddevice.Stream(
        device=wanted["devices"],
        channels=wanted["widths"],
        callback=lambda heard, played, _, __, flags: buffers.callback(heard, played, bool(flags)),
        **common,
    )


def _serve(requests: IO[bytes], answers: IO[bytes]) -> None:
    os.environ.setdefault("SD_ENABLE_ASIO", "1")  # it is read on import, and only on Windows
    try:
        import sounddevice
    except Exception as error:  # OSError without the library, PortAudioError if it cannot start
        send(answers, {"error": type(error).__name__, "text": str(error)})
        return
    send(answers, {"devices": _devices(sounddevice)})
    wanted, _ = receive(requests)
    buffers = _Buffers(wanted["source"], wanted["outputs"], wanted["ahead"])
    try:
        stream = _open(sounddevice, wanted, buffers)
        stream.start()
    except sounddevice.PortAudioError as error:
        code = error.args[1] if len(error.args) > 1 else 0
        send(answers, {"error": code, "text": str(error.args[0]).rpartition(": ")[2]})
        return
    try:
        send(answers, None)
        while stream.active:
            buffers.exchange(requests, answers)
    finally:
        buffers.fade_out()
        _end_soon()
        time.sleep(min(np.max(stream.latency), 0.2) + 2 * BLOCK / wanted["rate"])
        stream.abort()
        stream.close()


def _end_soon() -> None:
    """Limit the time for an orderly end, since PortAudio can hang once a device has vanished."""
    timer = threading.Timer(END_TIMEOUT, os._exit, [1])
    timer.daemon = True
    timer.start()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the application to handle
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # drivers print, which would corrupt the messages
    try:
        with suppress(EOFError, BrokenPipeError):
            _serve(sys.stdin.buffer, pipe)
    finally:
        _end_soon()
