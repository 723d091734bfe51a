"""The same room in pyroomacoustics, as an independent check on a simulation.

Importing pyroomacoustics and finding its image sources each hold the GIL for a long time, so the
check is not part of `simulate`. A program with a window should use `deviation_in_a_process`.

References
----------
- R. Scheibler, E. Bezzam and I. Dokmanić, "Pyroomacoustics: A Python package for audio room
  simulation and array processing algorithms", Proc. ICASSP, 2018.
"""

import multiprocessing
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from ..base.arrays import Complex, Real
from ..base.errors import InputError
from ..base.progress import Progress, silent
from .images import wall_pairs
from .scene import Scene
from .signals import HIGH_PASS, equipment_response
from .simulate import Simulation, simulate

TOLERANCE_DB = -50.0
MAX_ORDER = 100
"""The highest reflection order that is checked. It has 1.4 million images."""
_WALL_NAMES = ("west", "east", "south", "north", "floor", "ceiling")


def image_order(simulation: Simulation) -> int:
    """Return a reflection order that holds all images within reach, or all above −100 dB."""
    walls, size = simulation.walls, simulation.scene.room.size
    within_reach = walls.reach * np.linalg.norm(1 / size) + 3
    # Along each axis, every two bounces meet both walls, and an odd one may meet the livelier.
    pairs = wall_pairs(walls.reflection)
    per_bounce = np.clip(np.sqrt(pairs.prod(axis=1).max()), 1e-9, 1 - 1e-9)
    audible = np.log(1e-5) / np.log(per_bounce) + 1 + np.count_nonzero(np.diff(pairs))
    return int(np.ceil(min(within_reach, audible)))


def shoebox(simulation: Simulation, points: Real) -> Any:
    """Return a `pyroomacoustics.ShoeBox` of the scene, with microphones at `points` (E, 3)."""
    import pyroomacoustics

    scene = simulation.scene
    shares = dict(zip(_WALL_NAMES, simulation.walls.absorption.tolist(), strict=True))
    room = pyroomacoustics.ShoeBox(
        scene.room.size,
        fs=round(scene.fs),
        materials=pyroomacoustics.make_materials(**shares),
        max_order=image_order(simulation),
    )
    room.set_sound_speed(scene.c)
    for source in scene.sources:
        room.add_source(np.subtract(source, scene.room.lower))
    room.add_microphone_array((points - scene.room.lower).T)
    return room


def pyroomacoustics_spectra(simulation: Simulation, points: Real) -> Complex:
    """Return pyroomacoustics' spectra at `points`, (E, bins), made comparable with ours.

    Its delay and its high-pass are taken out, and our `equipment_response` is put in.
    """
    from pyroomacoustics import constants

    room = shoebox(simulation, points)
    high_pass = constants.get("rir_hpf_enable")  # a setting of the whole process
    constants.set("rir_hpf_enable", False)
    try:
        room.compute_rir()
    finally:
        constants.set("rir_hpf_enable", high_pass)
    truth, delay = simulation.truth, constants.get("frac_delay_length") // 2
    length = truth.length
    wrapped = [
        sum(np.bincount((np.arange(len(rir)) - delay) % length, rir, length) for rir in rirs)
        for rirs in room.rir
    ]
    return np.fft.rfft(np.array(wrapped)) * equipment_response(truth.frequencies, truth.fs)


def deviation_db(simulation: Simulation, count: int = 4) -> float | None:
    """Return the true field's NMSE against pyroomacoustics in dB, at `count` random points.

    The band is 20 Hz to 0.47 fs, above which the fractional-delay filter of pyroomacoustics
    aliases. The result is None if the sample rate is not whole, which pyroomacoustics requires, or
    if the room needs more than `MAX_ORDER` reflections, which would take too long.
    """
    scene, truth = simulation.scene, simulation.truth
    if image_order(simulation) > MAX_ORDER or scene.fs != round(scene.fs):
        return None
    points = scene.region.lower + scene.random("check").random((count, 3)) * scene.region.size
    band = (truth.frequencies >= HIGH_PASS) & (truth.frequencies <= 0.47 * scene.fs)
    expected = pyroomacoustics_spectra(simulation, points)[:, band]
    error = truth.spectra(points)[:, band] - expected
    return float(20 * np.log10(np.linalg.norm(error) / np.linalg.norm(expected)))


def deviation_in_a_process(scene: Scene, progress: Progress = silent) -> float | None:
    """Return a scene's `deviation_db` from a process that ends as soon as `progress` raises."""
    context = multiprocessing.get_context("spawn")  # a fork of a threaded program can deadlock
    answer, outlet = context.Pipe(duplex=False)
    process = context.Process(target=_send_deviation, args=(scene, outlet), daemon=True)
    with outlet:
        process.start()
    try:
        while not answer.poll(0.05):
            progress(0.5, "Checking against pyroomacoustics")
        return answer.recv()
    except (EOFError, BrokenPipeError):
        raise InputError(
            "The check ended without an answer. If memory ran out, make the room less reverberant."
        ) from None
    finally:
        process.terminate()
        process.join()
        answer.close()


def _send_deviation(scene: Scene, outlet: Connection) -> None:
    outlet.send(deviation_db(simulate(scene)))
