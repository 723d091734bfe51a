"""Time and memory against a take's length and top frequency: writes docs/images/scaling.png."""

import tempfile

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from speed import HERE, child, hand_held

SECONDS = 8, 15, 30, 60, 120, 240, 480, 960
TOPS = 125, 250, 500, 1000, 1500


def main() -> None:
    unit = child("timed.py", "cholesky")["seconds"]
    with tempfile.TemporaryDirectory() as folder:

        def fit(seconds: int, top: int) -> dict[str, float]:
            return child("timed.py", "fit", hand_held(folder, seconds, top), "krr-md", 1e-3)

        sweeps = (
            ("Length of the take (s), up to 500 Hz", SECONDS, [fit(s, 500) for s in SECONDS]),
            ("Top frequency (Hz), in 180 s", TOPS, [fit(180, top) for top in TOPS]),
        )
    figure = Figure((8, 5), layout="constrained")
    columns = figure.subplots(2, 2, sharex="col", sharey="row").T
    for (time, memory), (label, values, runs) in zip(columns, sweeps, strict=True):
        split = np.array([run["split"] for run in runs])
        for axes, key, scale in ((time, "seconds", unit), (memory, "added_gib", 1)):
            measured = np.array([run[key] / scale for run in runs])
            for chosen, marker, name in ((~split, "s", "whole"), (split, "o", "band by band")):
                axes.loglog(np.array(values)[chosen], measured[chosen], f"{marker}-", label=name)
            forecast = [run[f"forecast_{key}"] / scale for run in runs]
            axes.loglog(values, forecast, ":", color="grey", label="forecast of the fit")
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter("")
            axes.grid(alpha=0.3)
        memory.set_xlabel(label)
        memory.set_xticks(values, map(str, values))
        memory.set_xticks([], minor=True)
        for value, run in zip(values, runs, strict=True):
            print(label, value, {key: round(number, 3) for key, number in run.items()})
    columns[0, 0].set_ylabel("Fit and 200 RIRs (Choleskys)")
    columns[0, 1].set_ylabel("Added memory (GiB)")
    columns[0, 0].legend()
    figure.savefig(HERE.parent / "docs" / "images" / "scaling.png", dpi=100)


if __name__ == "__main__":
    main()
