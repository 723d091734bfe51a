"""A microphone with a known analogue response, and raw files whose pascals are known."""

import numpy as np
import soundfile
from scipy import signal

RATE, PERIOD = 8000, 4000
PASCALS = 2.0
"""The pressure that a played sample of 1 gives at every place and frequency."""
SENSITIVITY = 0.05
"""The recorded sample that one pascal gives, but for the microphone's response."""
PLACES = (1.0, 0.0, 0.0), (1.0, 0.05, 0.0)
_LATENCY = 0.25


def microphone(frequencies):
    """A minimum-phase shelf that is 12 dB down in the deep bass, and 1.5 dB up at 1 kHz."""
    s = 1j * np.asarray(frequencies)
    return 10 ** (1.5 / 20) * (s + 10) / (s + 40)


def calibration_rows(phase=False):
    hertz = np.geomspace(0.5, 20000, 200)
    gains = microphone(hertz)
    return np.column_stack([hertz, 20 * np.log10(abs(gains)), np.angle(gains, deg=True)])[
        :, : 3 if phase else 2
    ]


def write_calibration(path, phase=False):
    header = '"Sens Factor =-0.5dB, SERNO: 1"'
    np.savetxt(path, calibration_rows(phase), "%.4f", "\t", header=header, comments="")
    return path


def heard_through(response, samples, rate):
    """Filter a periodic signal along its last axis."""
    length = np.shape(samples)[-1]
    return np.fft.irfft(np.fft.rfft(samples) * response(np.fft.rfftfreq(length, 1 / rate)), length)


def spl(pascals):
    return 20 * np.log10(np.sqrt(np.mean(np.square(pascals))) / 20e-6)


def c_weighted(pascals):
    """Filter with the analogue poles of IEC 61672, and its constant of 0.062 dB."""
    low, high = 2 * np.pi * np.array([20.598997, 12194.217])

    def response(hertz):
        poles, gain = [-low, -low, -high, -high], high**2 * 10 ** (0.062 / 20)
        return signal.freqs_zpk([0, 0], poles, gain, 2 * np.pi * hertz)[1]

    return heard_through(response, pascals, RATE)


def played():
    """One period of a pink sweep of 20–3500 Hz, most of which lies above the imported band."""
    hertz = np.fft.rfftfreq(PERIOD, 1 / RATE)
    power = ((hertz >= 20) & (hertz <= 3500)) / np.maximum(hertz, 1)
    delays = np.cumsum(power) / power.sum()
    period = np.fft.irfft(np.sqrt(power) * np.exp(-2j * np.pi * np.cumsum(delays)))
    return 0.1 * period / period.std()


def write_files(folder):
    """Write a take with a knock and a rumble, a still folder, and a calibrator at 94 dB."""
    random = np.random.default_rng(0)
    period = np.roll(heard_through(microphone, SENSITIVITY * PASCALS * played(), RATE), 24)
    steady = np.pad(np.tile(period, 12), round(_LATENCY * RATE))
    times = np.arange(len(steady)) / RATE
    steady += 1e-5 * random.standard_normal(len(steady))
    knock = 0.4 * np.sin(2 * np.pi * 90 * times) * (times > 3) * np.exp(-abs(times - 3) / 0.02)
    rough = steady + knock + 0.03 * np.sin(2 * np.pi * 4.3 * times)
    (folder / "still").mkdir()
    tone = SENSITIVITY * abs(microphone(1000)) * 20e-6 * 10 ** (94 / 20) * 2**0.5
    fitted = np.clip(np.minimum(times - 1, 5 - times), 0, 1)
    for name, samples in {
        "take.wav": rough,
        "sweep.wav": played(),
        "still/excitation.wav": played(),
        "still/a.wav": rough - knock,
        "still/b.wav": steady / 2,
        "tone.wav": tone * fitted * np.sin(2 * np.pi * 1000.7 * times) + rough - steady,
    }.items():
        soundfile.write(folder / name, samples, RATE, "FLOAT")
    rows = "file,x,y,z,gain (dB)\na.wav,1,0,0,0\nb.wav,1,0.05,0,-6.0206\n"
    (folder / "still" / "positions.csv").write_text(rows)
    track = [(t, 1, 0.005 * t, 0) for t in np.arange(0, 6.5, 0.02)]
    np.savetxt(folder / "track.csv", track, "%.5f", ",", header="time,x (m),y (m),z (m)")
    write_calibration(folder / "mic.txt")
    both = f"--max-frequency 200 --latency {_LATENCY} --drift 0"
    files = "--recording take.wav --excitation sweep.wav --track track.csv --up z"
    return {"take": f"{files} --track-offset 0 {both}", "still": f"--recordings still {both}"}
