"""Playing and recording at once through real devices."""

import threading
from contextlib import closing, suppress
from math import ceil
from typing import Any

import numpy as np

from ..base.errors import FieldName, InputError, Message
from ..io.reading import quoted
from .duplex import Exchange
from .gaps import Gap, GapFinder
from .portaudio import Device, StreamProcess
from .stream_process import BLOCK, END_TIMEOUT, receive, send
from .wiring import Wiring

AHEAD = 0.5
"""The seconds of sound that are queued. The application may stall for nearly as long."""
_INVALID_RATE = -9997  # PortAudio's error code
_closing: set[threading.Thread] = set()  # each waits for a stopped stream to let go of its devices


class SoundCard:
    """A `Duplex` of real devices. `start` takes a few tenths of a second; `stop` does not wait.

    What `exchange` returns is queued before it is played, but `stop` skips the queue: it fades the
    sound out within one block of about 20 ms.

    Parameters
    ----------
    wiring : Wiring
        The devices and their channels. They are looked up at each start.
    ahead : float, optional
        The length of the queue in seconds.

    Examples
    --------
    >>> SoundCard(Wiring("UMIK-1", "Scarlett", output_channels=(2, 3))).active
    False
    """

    def __init__(self, wiring: Wiring, ahead: float = AHEAD) -> None:
        self.wiring, self._ahead = wiring, ahead
        self.gaps: list[Gap] = []
        """Where samples were lost, or the queue ran dry, since the last start."""
        self._relay: _Relay | None = None

    def start(self, rate: int, channels: int, exchange: Exchange) -> None:
        """Open the devices, and begin to call `exchange`. Raises `InputError` if that fails."""
        self.stop()
        process = StreamProcess()
        with process.starting():
            source, sink = self.wiring.find(process.devices, channels)
            for thread in list(_closing):
                thread.join()
            send(process.requests, self._request(source, sink, rate, channels))
            if failure := receive(process.answers)[0]:
                raise _refusal(failure, [one for one in (source, sink) if one], rate)
        finder = GapFinder(rate)
        self.gaps, self._relay = finder.gaps, _Relay(process, exchange, finder)

    def stop(self) -> None:
        """Fade the sound out at once, and close the devices, even if they no longer answer."""
        relay, self._relay = self._relay, None
        if relay:
            relay.stop()

    @property
    def active(self) -> bool:
        """Whether the stream is running."""
        relay = self._relay
        return relay is not None and relay.thread.is_alive()

    def _request(self, source: Device | None, sink: Device, rate: int, count: int) -> Any:
        channel, outputs = self.wiring.input_channel, self.wiring.outputs(count)
        # Two channels are opened if there are two, since drivers mix a single one with the next.
        inputs = source and min(max((channel or 0) + 1, 2), source.inputs)
        return {
            "devices": [source and source.index, sink.index],
            "widths": [inputs, min(max(max(outputs) + 1, 2), sink.outputs)],
            "source": channel,
            "outputs": outputs,
            "rate": rate,
            "ahead": ceil(self._ahead * rate / BLOCK),
        }


class _Relay:
    """Answers one stream's process until it ends. After a delay, an answer covers many blocks."""

    def __init__(self, process: StreamProcess, exchange: Exchange, finder: GapFinder) -> None:
        self._process, self._exchange, self._finder = process, exchange, finder
        self._stopped, self._exchanging = False, threading.Lock()
        self.thread = threading.Thread(target=self._run, name="sound card", daemon=True)
        self.thread.start()

    def stop(self) -> None:
        with self._exchanging:
            self._stopped = True
        thread = threading.Thread(target=self._await_end, name="closing sound card")
        thread.start()
        _closing.difference_update([one for one in list(_closing) if not one.is_alive()])
        _closing.add(thread)

    def _await_end(self) -> None:
        self.thread.join(END_TIMEOUT)
        self._process.kill()
        self.thread.join()

    def _run(self) -> None:
        with closing(self._process), suppress(EOFError, OSError):
            while True:
                stamps, samples = receive(self._process.answers)
                heard = samples.astype(float)
                with self._exchanging:
                    if self._stopped:
                        return
                    played = np.clip(self._exchange(heard), -1, 1) if stamps else ()
                send(self._process.requests, None, played)
                for block, stamp in zip(heard.reshape(-1, BLOCK), stamps, strict=True):
                    self._finder.push(block, *stamp)


def _refusal(failure: dict[str, Any], devices: list[Device], rate: int) -> InputError:
    if failure["error"] == _INVALID_RATE:
        device = next((one for one in devices if one.rate != rate), devices[0])
        cause = f"{quoted(device.name, 80)} does not run at {rate} Hz. Set it to that rate in the "
        return InputError(
            Message(cause, "system's sound settings, or change ", FieldName("rate"), ".")
        )
    names = " and ".join(dict.fromkeys(quoted(one.name, 80) for one in devices))
    return InputError(
        f"{names} could not be opened ({failure['text']}). Close other programs that play or "
        "record, check that this one may use the microphone, or choose another device."
    )
