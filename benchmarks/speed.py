"""The table of speed targets: `python benchmarks/speed.py [PART …]`, on an idle machine.

Times are in units of one dense 8000 × 8000 `numpy.linalg.cholesky`, timed in the same run. Each
part runs in a process of its own, so that it starts cold and its peak memory is its own. Without a
screen, put `xvfb-run -a -s "-screen 0 1600x1000x24"` in front.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

HERE = Path(__file__).parent
PARTS = ("fits", "room", "window", "launch", "long", "sofa", "learned")
TARGETS = {
    # name: (description, Choleskys, GiB)
    "cold": ("KRR-MD, N = 8000, cold: fit and 2000 RIRs", 0.15, 1),
    "cold-16000": ("the same, N = 16000", 0.5, None),
    "cold-1e-8": ("the same, N = 8000, λ0 = 1e-8", 0.6, None),
    "simulate": ("simulating the paper's scene", 1, None),
    "room-first": ("the true sound in the whole room: first picture", 0.5, None),
    "room-frame": ("the same: another frequency or moment, worst case", 0.015, None),
    "beta-slice": ("β moved → slice on screen, which may be a preview", 0.012, None),
    "direction-slice": ("η moved → the same", 0.012, None),
    "features-slice": ("D moved → the same (RFF-MD)", 0.012, None),
    "lambda-slice": ("λ moved, in its slowest decade from 1e-8 to 1 → the same", 0.012, None),
    "beta": ("β moved → the exact NMSE curve on screen", 0.04, None),
    "direction": ("η moved → the same", 0.04, None),
    "features": ("D moved → the same (RFF-MD)", 0.04, None),
    "lambda": ("λ moved about 1e-3 → the same", 0.03, None),
    "slice": ("frequency or plane moved → a 128 × 128 slice", 0.005, None),
    "frequency": ("frequency moved → three slices on screen", 0.005, None),
    "offset": ("plane moved → the same", 0.005, None),
    "turn": ("plane turned → the same", 0.06, None),
    "time": ("time moved → the same", 0.005, None),
    "smoothing": ("Response tab: smoothing changed → map and plot on screen", 0.015, None),
    "band": ("the same: band changed, for the slowest map", 0.015, None),
    "cursor": ("the same: cursor moved, for the level in a third", 0.015, None),
    "gain": ("Sum tab, two loudspeakers: a gain moved → the same", 0.015, None),
    "compare": ("Compare tab, the same two: smoothing changed → the same", 0.015, None),
    "stationary": ("128 stationary microphones, L = 1000: λ moved → slice and curve", 0.03, None),
    "stationary-first": ("the same, for the first move", 0.03, None),
    "stall": ("longest stall of the event loop: simulations and solves", 0.015, None),
    "stall-first": ("the same: the first scene after launch", 0.06, None),
    "stall-import": ("the same: an import, from the drop to Auto", 0.06, None),
    "cancel": ("cancel → worker free, worst case", 0.06, None),
    "launch-window": ("launch → window", 0.4, None),
    "launch-picture": ("launch → first picture", 1, None),
    "long": ("KRR-M, N = 80000, cold", 5, 2),
    "wideband": ("fs = 4000, two microphones, N = 240000, cold", 30, 4),
    "sofa-1000-m": ("sofa, 180 s to 1 kHz, KRR-M, cold: fit and 200 RIRs", 4, 1),
    "sofa-1000": ("the sofa to 1 kHz, KRR-MD", 4, 1),
    "sofa-500": ("the same to 500 Hz", 0.7, 0.5),
    "sofa-auto": ("the same to 300 Hz, with Auto λ, β and η and the predicted error", 1.5, None),
    "cube": ("a 0.3 m cube, 60 s to 4 kHz, KRR-MD, cold", 16, 1),
    "first-slice": ("the slowest of these four: opened → slice at 300 Hz on screen", 0.25, None),
    "krr-sl": ("KRR-SL, 32 microphones, L = 1500, cold", 1, None),
    "krr-ml": ("KRR-ML, N = 8000, cold", None, None),
    "sofa-ml": ("KRR-ML, the sofa to 1 kHz, cold (the target is 5 times KRR-MD)", None, None),
}


def child(script: str, *arguments: object, **environment: str) -> Any:
    command = [sys.executable, str(HERE / script), *map(str, arguments)]
    output = subprocess.check_output(command, text=True, env=os.environ | environment)
    return json.loads(output.splitlines()[-1])


def cold_fit(
    folder: str, name: str, method: str, lambda0: float = 1e-3, runs: int = 3, **changes: Any
) -> dict[str, float]:
    """The median run on a preset with `changes`, which is simulated in a process of its own."""
    from sfviewer.core.simulation.presets import preset, save_scene

    scene, file = Path(folder) / "scene.json", Path(folder) / "take.npz"
    save_scene(scene, replace(preset(name), **changes))
    subprocess.run(
        [sys.executable, "-m", "sfviewer", "simulate", scene, "-o", file],
        check=True,
        capture_output=True,
    )
    results = [child("timed.py", "fit", file, method, lambda0) for _ in range(runs)]
    return sorted(results, key=lambda result: result["seconds"])[runs // 2]


def hand_held(folder: str, seconds: int, top: int, region: str = "SOFA") -> Path:
    """The file of a long hand-held take, which is simulated in a process of its own."""
    file = Path(folder) / f"{region.lower()}-{seconds}-{top}.npz"
    child("timed.py", "hand_held", file, seconds, top, region)
    return file


def long_takes(folder: str) -> dict[str, dict[str, float]]:
    sofas = {top: hand_held(folder, 180, top) for top in (300, 500, 1000)}
    cube = hand_held(folder, 60, 4000, "CUBE")
    return {
        "sofa-1000-m": child("timed.py", "fit", sofas[1000], "krr-m", 1e-3),
        "sofa-1000": child("timed.py", "fit", sofas[1000], "krr-md", 1e-3),
        "sofa-500": child("timed.py", "fit", sofas[500], "krr-md", 1e-3),
        "sofa-auto": child("timed.py", "fit", sofas[300], "krr-md", "auto"),
        "cube": child("timed.py", "fit", cube, "krr-md", 1e-3),
        "first-slice": {"seconds": max(child("first_slice.py", *sofas.values(), cube).values())},
    }


def learned_methods(folder: str) -> dict[str, dict[str, float]]:
    sofa = hand_held(folder, 180, 1000)
    array = {"stationary": "random", "stationary_count": 32, "length": 1500, "samples": 3000}
    return {
        "krr-sl": cold_fit(folder, "paper", "krr-sl", reference_spacing=0.125, **array),
        "krr-ml": cold_fit(folder, "paper", "krr-ml"),
        "sofa-1000": child("timed.py", "fit", sofa, "krr-md", 1e-3),
        "sofa-ml": child("timed.py", "fit", sofa, "krr-ml", 1e-3),
    }


def measure(part: str, folder: str) -> dict[str, dict[str, float]]:
    if part == "fits":
        return {
            "cold": cold_fit(folder, "paper", "krr-md"),
            "cold-16000": cold_fit(folder, "paper", "krr-md", samples=16000),
            "cold-1e-8": cold_fit(folder, "paper", "krr-md", 1e-8),
            "simulate": child("timed.py", "simulate"),
        }
    if part == "room":
        return {name: {"seconds": value} for name, value in child("timed.py", "whole_room").items()}
    if part == "long":
        return {
            "long": cold_fit(folder, "paper", "krr-m", runs=1, samples=80000),
            "wideband": cold_fit(folder, "wideband", "krr-m", runs=1),
        }
    if part == "sofa":
        return long_takes(folder)
    if part == "learned":
        return learned_methods(folder)
    # The window's times vary most, so they are the median of three runs.
    homes = {"XDG_CONFIG_HOME": folder, "XDG_DATA_HOME": folder}
    if part == "launch":
        runs = [child("timed.py", "launch", time.time(), **homes) for _ in range(3)]
    else:
        runs = [child("window_speed.py") for _ in range(3)]
    return {name: {"seconds": median(run[name] for run in runs)} for name in runs[0]}


def main() -> None:
    unit = child("timed.py", "cholesky")["seconds"]
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        for part in sys.argv[1:] or PARTS:
            if part not in PARTS:
                sys.exit(f"Choose from {', '.join(PARTS)}.")
            results |= measure(part, folder)
    print(f"One Cholesky: {unit:.2f} s\n")
    print("| Work | Seconds | Choleskys | Target | Met |\n|---|--:|--:|--:|---|")
    for name, (description, most, gib) in TARGETS.items():
        if name not in results:
            continue
        seconds, peak = results[name]["seconds"], results[name].get("gib", 0)
        met = (
            ""
            if most is None
            else "yes"
            if seconds / unit <= most and peak <= (gib or peak)
            else "**no**"
        )
        found = f"{seconds / unit:.2g}" + (f", {peak:.2f} GiB" if gib else "")
        target = f"{most or ''}" + (f", {gib} GiB" if gib else "")
        print(f"| {description} | {seconds:.3g} | {found} | {target} | {met} |")


if __name__ == "__main__":
    main()
