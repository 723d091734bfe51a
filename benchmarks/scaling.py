"""Time and memory against N and the top frequency: writes docs/images/scaling.png."""

import tempfile

from matplotlib.figure import Figure
from speed import HERE, child, cold_fit

SAMPLES = 1000, 2000, 4000, 8000, 16000, 40000, 80000, 160000
TOPS = 250, 500, 1000, 1500, 2000


def main() -> None:
    unit = child("timed.py", "cholesky")["seconds"]
    with tempfile.TemporaryDirectory() as folder:
        by_samples = [cold_fit(folder, "paper", "krr-md", runs=1, samples=n) for n in SAMPLES]
        by_top = [
            cold_fit(folder, "paper", "krr-md", runs=1, fs=2 * f, length=f, samples=16 * f)
            for f in TOPS
        ]
    figure = Figure((8, 5), layout="constrained")
    columns = figure.subplots(2, 2, sharex="col", sharey="row").T
    sweeps = (
        ("Samples N, at 1000 Hz", SAMPLES, by_samples),
        ("Top frequency (Hz), 8 s take", TOPS, by_top),
    )
    for (time, memory), (label, values, runs) in zip(columns, sweeps, strict=True):
        for axes, key, scale in ((time, "seconds", unit), (memory, "gib", 1)):
            axes.loglog(values, [run[key] / scale for run in runs], "o-", label="measured")
            axes.loglog(
                values, [run[f"forecast_{key}"] / scale for run in runs], "s:", label="forecast"
            )
            axes.grid(alpha=0.3)
        memory.set_xlabel(label)
        for value, run in zip(values, runs, strict=True):
            print(label, value, {key: round(number, 3) for key, number in run.items()})
    columns[1, 1].set_xticks(TOPS, map(str, TOPS))
    columns[1, 1].set_xticks([], minor=True)
    columns[0, 0].set_ylabel("Fit and 2000 RIRs (Choleskys)")
    columns[0, 1].set_ylabel("Peak memory (GiB)")
    columns[0, 0].legend()
    figure.savefig(HERE.parent / "docs" / "images" / "scaling.png", dpi=100)


if __name__ == "__main__":
    main()
