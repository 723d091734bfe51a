"""Which devices and channels the microphone and the loudspeakers are connected to."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..base.errors import FieldName, InputError, Message
from ..base.validation import checked_integer
from ..io.reading import listed, quoted
from .portaudio import NO_DEVICE, Device

_LAST_CHANNEL = 1023


@dataclass(frozen=True)
class Wiring:
    """The devices by name, and their channels, which count from 0.

    Parameters
    ----------
    input_device, output_device : str, optional
        A device's label, its name, or a part of its name. None is the system's default.
    input_channel : int or None, optional
        The microphone's channel. With None, nothing is recorded.
    output_channels : tuple of int, optional
        Each loudspeaker's channel. By default they are the first ones, in order.

    Examples
    --------
    >>> devices = [Device("UMIK-1", "Core Audio", 1, 0), Device("Scarlett", "Core Audio", 2, 4)]
    >>> [one.name for one in Wiring("umik", "Scarlett", 0, (2, 3)).find(devices, 2)]
    ['UMIK-1', 'Scarlett']
    """

    input_device: str | None = None
    output_device: str | None = None
    input_channel: int | None = 0
    output_channels: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        if self.input_channel is not None:
            channel = checked_integer("input_channel", self.input_channel, 0, _LAST_CHANNEL)
            object.__setattr__(self, "input_channel", channel)
        given = self.output_channels or ()
        outputs = tuple(checked_integer("output_channels", k, 0, _LAST_CHANNEL) for k in given)
        object.__setattr__(self, "output_channels", outputs or None)
        if len(set(outputs)) < len(outputs):
            raise InputError("An output channel is chosen twice. Give each loudspeaker its own.")

    def outputs(self, loudspeakers: int) -> tuple[int, ...]:
        """Return the output channel of each of so many loudspeakers."""
        outputs = self.output_channels or tuple(range(loudspeakers))
        if len(outputs) != loudspeakers:
            cause = f"The number of loudspeakers is {loudspeakers}, but that of "
            count = f" is {len(outputs)}. Give one channel for each loudspeaker."
            raise InputError(Message(cause, FieldName("output_channels"), count))
        return outputs

    def find(self, devices: Sequence[Device], loudspeakers: int) -> tuple[Device | None, Device]:
        """Return the input and the output device, or raise `InputError` if they will not do."""
        if not devices:
            raise InputError(NO_DEVICE)
        outputs = _matching(devices, self.output_device, "output")
        if self.input_channel is None:
            source, sink = None, _one(outputs, outputs[0].host)
        else:
            source, sink = self._pair(_matching(devices, self.input_device, "input"), outputs)
            _check_channel(source, "input", source.inputs, self.input_channel)
        _check_channel(sink, "output", sink.outputs, max(self.outputs(loudspeakers)))
        return source, sink

    def _pair(self, inputs: list[Device], outputs: list[Device]) -> tuple[Device, Device]:
        """Choose the first host that has both devices, since a stream cannot span two."""
        shared = [one.host for one in inputs if any(one.host == out.host for out in outputs)]
        if not shared:
            raise InputError(
                f"The input is under {inputs[0].host} and the output under {outputs[0].host}, "
                "which cannot run together. Choose both under one of them."
            )
        source, sink = _one(inputs, shared[0]), _one(outputs, shared[0])
        if shared[0] != "ASIO" or source == sink:
            return source, sink
        if self.input_device is None:
            return sink, sink
        if self.output_device is None:
            return source, source
        raise InputError(
            "ASIO runs one device at a time. Choose the same one for input and output, or choose "
            "both under another host, such as WASAPI."
        )


def _matching(devices: Sequence[Device], name: str | None, kind: str) -> list[Device]:
    """Return the devices that a name may mean, under any host. `kind` is "input" or "output"."""
    able = [one for one in devices if getattr(one, f"{kind}s")]
    if not able:
        what = "a microphone" if kind == "input" else "loudspeakers"
        raise InputError(f"No audio device has an {kind}. Connect {what}.")
    if name is None:
        found = [one for one in able if getattr(one, f"default_{kind}")]
    else:
        found = [one for one in able if name in (one.label, one.name)]
        found = found or [one for one in able if name.casefold() in one.label.casefold()]
    if not found:
        cause = f"There is no {kind} device named {quoted(name or 'default', 80)}. Connect it, "
        names = listed(list(dict.fromkeys(one.name for one in able)))
        raise InputError(Message(cause, "or set ", FieldName(f"{kind}_device"), f" to: {names}."))
    return found


def _one(found: list[Device], host: str) -> Device:
    here = [one for one in found if one.host == host]
    if len(names := list(dict.fromkeys(one.name for one in here))) > 1:
        raise InputError(f"The name fits several devices: {listed(names)}. Give one in full.")
    return here[0]


def _check_channel(device: Device, kind: str, count: int, channel: int) -> None:
    if channel >= count:
        raise InputError(
            f"{quoted(device.name, 80)} has {count} {kind}{'' if count == 1 else 's'}, but "
            f"{channel + 1} are needed to reach the chosen channel. Choose another channel or "
            "device."
        )
