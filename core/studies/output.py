"""Write a study's tables, and a record of its settings."""

import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

from ..base.errors import InputError
from ..estimators import method_of
from ..io.atomic import NotReplaceable, check_writable, replacing
from ..io.csv_table import write_csv
from ..io.drafts import new_draft
from ..io.reading import FilePath
from .charts import points
from .study import Study, StudySource, TrialResult

FORMAT_VERSION = 1
_COLUMNS = "series,method,lambda0,beta,features,seed,source,nmse_db,cpu_seconds,converged,warnings"
Writer = Callable[[Path], object]


def prepare_folder(folder: FilePath) -> Path:
    """Create a folder if need be, and check that results can be written in it.

    Parameters
    ----------
    folder : str or path
        Where the results will go.

    Returns
    -------
    Path
        The folder.

    Raises
    ------
    InputError
        If it cannot be written in. Call this before a study, so that no results are lost.

    Examples
    --------
    >>> prepare_folder("results/first").is_dir()
    True
    """
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        with new_draft(Path(folder)):
            pass
    except OSError as error:
        raise InputError(
            f"It cannot be used as a folder ({error.strerror}). Choose another.", folder
        ) from None
    return Path(folder)


def warnings_of(results: Sequence[TrialResult]) -> list[str]:
    """Return each distinct warning of some results, once and in order.

    Parameters
    ----------
    results : sequence of TrialResult
        The finished trials.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> from sfviewer.core.studies import runner
    >>> from sfviewer.core.studies.sweep import sweep_study
    >>> sfviewer.save("take.npz", example_measurement)
    >>> study = sweep_study("take.npz", "lambda0", [1e-3, 100], methods=["krr-s"])
    >>> with ThreadPoolExecutor(1) as thread:
    ...     results = list(runner.run(study, thread))
    >>> from dataclasses import replace
    >>> warnings_of([replace(result, warnings=("Too noisy.",)) for result in results])
    ['Too noisy.']
    """
    return list(dict.fromkeys(warning for result in results for warning in result.warnings))


def run_name(study: Study, results: Sequence[TrialResult]) -> str:
    """Return the name of a run's files. A quick or partial run never has that of a full one."""
    stem = f"{study.name}-quick" if study.quick else study.name
    return f"{stem}-partial" if len(results) < len(study.trials) else stem


def write(
    study: Study,
    results: Sequence[TrialResult],
    folder: FilePath,
    more: Mapping[str, Writer] | None = None,
) -> list[Path]:
    """Write a study's two tables and the record of its settings.

    NAME is `run_name`. If a file of that name cannot be replaced, as when it is open in Excel, all
    the files are written as NAME-2, or with the next number that is free.

    Parameters
    ----------
    study : Study
        The plan.
    results : sequence of TrialResult
        Some or all of its results, in any order.
    folder : str or path
        Where to write. It is created if need be.
    more : mapping of str to callable, optional
        Further files, by what follows NAME. Each function is given the path to write.

    Returns
    -------
    list of Path
        NAME.csv, with a row for each fit; NAME-frequency.csv, with the NMSE per frequency; and
        NAME.json, with every source and setting. Those of `more` follow.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> from sfviewer.core.studies import runner
    >>> from sfviewer.core.studies.sweep import sweep_study
    >>> sfviewer.save("take.npz", example_measurement)
    >>> study = sweep_study("take.npz", "lambda0", [1e-3, 100], methods=["krr-s"])
    >>> with ThreadPoolExecutor(1) as thread:
    ...     results = list(runner.run(study, thread))
    >>> [path.name for path in write(study, results, "results")]
    ['sweep-lambda0.csv', 'sweep-lambda0-frequency.csv', 'sweep-lambda0.json']
    """
    order = {trial: index for index, trial in enumerate(study.trials)}
    results = sorted(results, key=lambda result: order[result.trial])
    sources = list(dict.fromkeys(trial.case.source for trial in study.trials))
    notes = [study.heading_after(len(results)), f"x: {study.axis.label}"]

    def table(path: Path) -> None:
        header = ["x", *_COLUMNS.split(",")]
        write_csv(path, header, (_row(study, result, sources) for result in results), notes)

    def spectra(path: Path) -> None:
        header = ["x", "series", "runs", "frequency_hz", "nmse_db"]
        write_csv(path, header, _frequency_rows(study, results), notes)

    def record(path: Path) -> None:
        with replacing(path) as draft:
            draft.write_text(json.dumps(_record(study, results, sources), indent=1), "utf-8")

    writers = {".csv": table, "-frequency.csv": spectra, ".json": record, **(more or {})}
    folder, name = prepare_folder(folder), run_name(study, results)
    try:
        return _write_all(folder, name, writers)
    except NotReplaceable:
        names = (f"{name}-{number}" for number in count(2))
        free = (n for n in names if not any(os.path.lexists(folder / (n + e)) for e in writers))
        return _write_all(folder, next(free), writers)


def _write_all(folder: Path, name: str, writers: Mapping[str, Writer]) -> list[Path]:
    files = {folder / (name + ending): writer for ending, writer in writers.items()}
    for path in files:  # all are checked first, so that two runs are not mixed under one name
        check_writable(path)
    for path, writer in files.items():
        writer(path)
    return list(files)


def _row(study: Study, result: TrialResult, sources: list[StudySource]) -> list[Any]:
    settings = result.case.settings
    values = method_of(settings).values(settings)
    return [
        study.axis.value(result.x),
        result.trial.series.label,
        settings.method,
        *(values.get(name) for name in ("lambda0", "beta", "features", "seed")),
        sources.index(result.case.source),
        result.nmse_db,
        result.cpu_seconds,
        result.converged,
        " ".join(result.warnings),
    ]


def _frequency_rows(study: Study, results: Sequence[TrialResult]) -> Iterator[list[Any]]:
    for series, row in points(study, results).items():
        for point in row:
            for pair in zip(point.score.frequencies, point.score.per_frequency_db, strict=True):
                yield [study.axis.value(point.x), series.label, point.runs, *pair]


def _record(
    study: Study, results: Sequence[TrialResult], sources: list[StudySource]
) -> dict[str, Any]:
    """Return the JSON record. Its cases follow the table's rows, and give a source's index."""
    return {
        "format_version": FORMAT_VERSION,
        "sfviewer_version": version("sfviewer"),
        "study": study.name,
        "title": study.heading,
        "simulated": study.simulated,
        "quick": study.quick,
        "complete": len(results) == len(study.trials),
        "parameter": study.axis.key,
        "beta_search": study.beta_search,
        "sources": [source if isinstance(source, str) else source.to_dict() for source in sources],
        "cases": [
            {
                "source": sources.index(result.case.source),
                "band": result.band,
                "settings": result.case.settings.to_dict(),
            }
            for result in results
        ],
        "warnings": warnings_of(results),
    }
