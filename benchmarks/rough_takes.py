"""How `sfviewer import` copes with rough takes, over several seeds.

    python benchmarks/rough_takes.py [SEEDS] [FIRST_SEED]

The first part is for 30 s takes with rumble, hum, an offset and three loud knocks. It compares
KRR-M's NMSE with that of the same take without the knocks. False sound is the error at the
worst frequency, over the true field's mean power. The second part draws every fault at random,
as the tests do, and compares with the take that has none.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from sfviewer.core.dsp.stretches import within
from support.rough import Knock, RoughTake


def knocked(seed: int, folder: Path) -> tuple[float, float, float, int]:
    random = np.random.default_rng([seed, 12])
    ranges = (4, 30), (20, 35), (0.01, 0.06), (30, 400)
    knocks = tuple(Knock(*(random.uniform(*one) for one in ranges)) for _ in range(3))
    take = replace(RoughTake.drawn(seed).clean, seconds=30, rumble_db=5, hum_db=-25, offset=2)
    result = replace(take, knocks=knocks).imported(folder)
    measurement = result.measurement
    times = np.array([one.time for one in knocks])
    found = within(measurement.moving.provenance.disturbed, times).sum()
    loss = take.loss_db(result, take.imported(folder))
    return loss, take.false_bass_db(measurement), measurement.min_frequency, found


def drawn(seed: int, folder: Path) -> tuple[float, bool, bool, bool]:
    take = RoughTake.drawn(seed)
    result = take.imported(folder)
    loss = take.loss_db(result, take.clean.imported(folder))
    cut = bool(result.measurement.moving.provenance.disturbed)
    return loss, bool(take.named_faults(result)), cut, bool(take.false_faults(result))


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    seeds = np.arange(first, first + count)
    with tempfile.TemporaryDirectory() as name:
        loss, bass, lowest, found = np.array([knocked(seed, Path(name)) for seed in seeds]).T
        print(f"Loss to the knocks: median {np.median(loss):.2f} dB, worst {loss.max():.2f} dB")
        print(f"Seeds with a loss over 1 dB: {seeds[loss > 1].tolist()}")
        print(f"Knocks left out: {found.sum():.0f} of {3 * count}")
        print(f"Lowest frequency: {lowest.min():g} to {lowest.max():g} Hz")
        print(f"False sound at the band's lower end: at most {bass.max():.0f} dB", flush=True)
        loss, named, cut, false = np.array([drawn(seed, Path(name)) for seed in seeds]).T
    print(f"\nWithin 1 dB of the clean take: {np.sum(loss < 1)} of {count}")
    for words, chosen in (
        ("Worse, and a fault that stays in is named", named > 0),
        ("Worse, and only stretches that were left out are named", (named == 0) & (cut > 0)),
        ("Worse, and nothing is named", (named == 0) & (cut == 0)),
    ):
        worse = loss[chosen & (loss >= 1)]
        print(f"{words}: {len(worse)}, by up to {worse.max(initial=0):.1f} dB")
    print(f"Seeds with a false alarm: {seeds[false > 0].tolist()}")
