"""The plain formulas, written with no code of the product, and small measurements for them."""

import numpy as np

from sfviewer.core.data.measurement import Measurement, Recording, RirSet

C = 343.0
TRAVEL = np.array([-0.8, 0.6, 0.0])


def bin_weights(length):
    return np.array([1 if 2 * l % length == 0 else 2 for l in range(length // 2 + 1)]) / length  # noqa: E741


def psi(recording):
    """ψ_l(n) as (N, bins)."""
    length, x = recording.length, recording.excitation
    delays = np.arange(length)
    if recording.periodic and len(x) > length:  # the RIR's last 8% are its pre-ringing
        delays[length - round(0.08 * length) :] -= length
    lags = np.arange(recording.samples)[:, None] - delays
    return np.fft.rfft(x[lags % len(x)] if recording.periodic else x[lags + length - 1]).conj()


def directional(k, delta, beta, eta):
    if beta == 0:
        return np.sinc(k * np.linalg.norm(delta, axis=-1) / np.pi)
    z = np.sqrt(k**2 * np.sum(delta**2, axis=-1) - beta**2 + 2j * beta * k * (delta @ eta))
    return np.sin(z) / z * beta / np.sinh(beta)


def plain_kernel(measurement, beta=0.0, eta=TRAVEL):
    """κ(bin, left, right), with the Nyquist form."""
    bins = measurement.length // 2 + 1
    betas, etas = np.broadcast_to(beta, bins), np.broadcast_to(eta, (bins, 3))
    centre = measurement.region.centre

    def kernel(index, left, right):
        k = 2 * np.pi * index * measurement.fs / (measurement.length * measurement.c)
        if 2 * index == measurement.length:
            mirrored = 2 * centre - right
            return sum(directional(k, left[:, None] - r, 0, None) for r in (right, mirrored)) / 2
        return directional(k, left[:, None] - right, betas[index], etas[index])

    return kernel


def kernel_matrix(recording, kernel):
    """K over the used samples."""
    path, waves = recording.positions[recording.used], psi(recording)[np.nonzero(recording.used)[1]]
    matrix = np.zeros((len(path), len(path)))
    for index, weight in enumerate(bin_weights(recording.length)):
        wave = waves[:, index]
        matrix += weight * (wave[:, None] * kernel(index, path, path) * wave.conj()).real
    return matrix


def ridge(recording, lambda0):
    power = np.abs(psi(recording)) ** 2 @ bin_weights(recording.length)
    return lambda0 * power.mean()


def moving_rirs(recording, kernel, lambda0, points, matrix=None):
    matrix = kernel_matrix(recording, kernel) if matrix is None else matrix
    path, waves = recording.positions[recording.used], psi(recording)[np.nonzero(recording.used)[1]]
    system = matrix + ridge(recording, lambda0) * np.eye(len(path))
    amplitudes = np.linalg.solve(system, recording.signal[recording.used])
    spectra = [
        kernel(index, points, path) @ (waves[:, index].conj() * amplitudes)
        for index in range(waves.shape[1])
    ]
    return np.fft.irfft(np.transpose(spectra), recording.length)


def stationary_rirs(measured, kernel, lambda0, points):
    at, spectra = measured.positions, []
    for index, data in enumerate(np.fft.rfft(measured.rirs).T):
        system = kernel(index, at, at) + lambda0 * np.eye(len(at))
        spectra.append(kernel(index, points, at) @ np.linalg.solve(system, data))
    return np.fft.irfft(np.transpose(spectra), measured.length)


def plane_wave_spectra(points, length, fs, seed=0):
    """A strong wave along TRAVEL among weaker ones, (points, bins)."""
    rng = np.random.default_rng(seed)
    directions = np.vstack([TRAVEL, rng.standard_normal((12, 3))])
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    amplitudes = np.fft.rfft(rng.standard_normal((13, length))) * np.r_[1, [0.12] * 12][:, None]
    k = 2 * np.pi * np.fft.rfftfreq(length, 1 / fs) / C
    spectra = np.einsum(
        "dl,pdl->pl", amplitudes, np.exp(-1j * (points @ directions.T)[..., None] * k)
    )
    return np.fft.rfft(np.fft.irfft(spectra, length))


def small_measurement(
    samples=360,
    length=24,
    microphones=1,
    periodic=True,
    seed=0,
    jitter=0.0,
    gaps=False,
    speed=1.0,
    turns=1,
):
    """Moving and stationary microphones and references in a plane-wave field, at 30 dB SNR."""
    rng, fs = np.random.default_rng(seed), 1000.0
    turn = speed * np.arange(samples)[:, None] / samples * np.array([5.0, 7.0, 4.0])
    half = np.array([0.3, 0.3, 0.08])
    positions = half * np.sin(turn + rng.uniform(0, 6, (microphones, 1, 3)))
    positions += jitter * rng.standard_normal(positions.shape)
    if periodic:
        period = turns * length
        excitation = np.fft.irfft(np.exp(2j * np.pi * rng.random(period // 2 + 1)), period)
    else:
        excitation = rng.standard_normal(samples + length - 1)
    shell = Recording(
        np.ones((microphones, samples)),
        positions,
        excitation,
        None if periodic and turns == 1 else length,
    )
    spectra = plane_wave_spectra(positions.reshape(-1, 3), length, fs, seed)
    signal = (spectra.reshape(microphones, samples, -1) * psi(shell)).real @ bin_weights(length)
    signal += 0.03 * signal.std() * rng.standard_normal(signal.shape)
    valid = np.ones(signal.shape, bool)
    if gaps:
        valid[0, samples // 3 : samples // 3 + 17] = valid[-1, :5] = False
        signal[~valid] = 1e3

    def rir_set(count):
        points = half * rng.uniform(-1, 1, (count, 3))
        return RirSet(np.fft.irfft(plane_wave_spectra(points, length, fs, seed), length), points)

    return Measurement(
        fs,
        Recording(signal, positions, excitation, shell.rir_length, valid),
        rir_set(14),
        rir_set(30),
        source_position=-3 * TRAVEL,
    )
