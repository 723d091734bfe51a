"""Choosing devices, and what is said when there are none or they refuse."""

import sys

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.devices.portaudio import Device, list_devices, missing
from sfviewer.core.devices.sound_card import SoundCard
from sfviewer.core.devices.wiring import Wiring
from sfviewer.core.measuring.recorder import Recorder

WINDOWS = [
    Device("UMIK-1", "MME", 1, 0, default_input=True),
    Device("Speakers", "MME", 0, 2, default_output=True),
    Device("Speakers (HDMI)", "MME", 0, 8),
    Device("UMIK-1", "WASAPI", 1, 0, default_input=True),
    Device("Speakers", "WASAPI", 0, 2, default_output=True),
    Device("Scarlett", "ASIO", 2, 4),
    Device("Babyface", "ASIO", 2, 2, default_input=True, default_output=True),
]


@pytest.mark.parametrize(
    ("wiring", "labels"),
    [
        (Wiring(), ["UMIK-1 (MME)", "Speakers (MME)"]),
        (Wiring("umik", "hdmi"), ["UMIK-1 (MME)", "Speakers (HDMI) (MME)"]),
        (Wiring("UMIK-1 (WASAPI)", "Speakers"), ["UMIK-1 (WASAPI)", "Speakers (WASAPI)"]),
        (Wiring(None, "Scarlett"), ["Scarlett (ASIO)", "Scarlett (ASIO)"]),
    ],
)
def test_both_devices_are_found_under_one_host(wiring, labels):
    assert [device.label for device in wiring.find(WINDOWS, 2)] == labels


@pytest.mark.parametrize(
    ("wiring", "said"),
    [
        (Wiring("Yeti"), "no input device named 'Yeti'.*'UMIK-1', 'Scarlett'"),
        (Wiring(None, "speak"), "fits several devices"),
        (Wiring("UMIK-1", "Scarlett"), "cannot run together"),
        (Wiring("Babyface", "Scarlett"), "one device at a time"),
        (Wiring(input_channel=1), "has 1 input, but 2 are needed"),
        (Wiring(output_channels=(0, 2)), "has 2 outputs, but 3 are needed"),
        (Wiring(output_channels=(0,)), "one channel for each loudspeaker"),
    ],
)
def test_wiring_that_cannot_work_is_refused(wiring, said):
    with pytest.raises(InputError, match=said):
        wiring.find(WINDOWS, 2)


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("no library", "libportaudio2" if sys.platform == "linux" else "pip install sounddevice"),
        ("no package", "pip install sounddevice"),
        ("", "No audio device was found. Connect one"),
    ],
)
def test_without_portaudio_or_a_device_it_says_what_to_do(fault, said, audio_fault):
    audio_fault(fault)
    assert list_devices(rescan=True) == []
    assert said in missing()
    with pytest.raises(InputError, match=said):
        SoundCard(Wiring()).start(48000, 2, np.copy)


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("busy", r"'Card' could not be opened \(Device unavailable\)"),
        ("rate", "'Card' does not run at 48000 Hz"),
        ("crash", "driver crashed"),
    ],
)
def test_a_device_that_refuses_is_named_and_leaves_no_file(fault, said, audio_fault, tmp_path):
    audio_fault(fault)
    recorder = Recorder(SoundCard(Wiring()), np.zeros((480, 2)), 48000, path=tmp_path / "a.wav")
    with pytest.raises(InputError, match=said):
        recorder.start()
    assert (recorder.running, list(tmp_path.iterdir())) == (False, [])
