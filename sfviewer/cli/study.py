"""`sfviewer study`: one of the paper's experiments, or a sweep of your own."""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.core.base.validation import checked_integer
from sfviewer.core.data.settings import Settings
from sfviewer.core.simulation.presets import find_scene, preset_names
from sfviewer.core.studies import output, runner
from sfviewer.core.studies.charts import best, points
from sfviewer.core.studies.paper import STUDIES, paper_study
from sfviewer.core.studies.study import Study, TrialResult
from sfviewer.core.studies.sweep import sweep_study
from sfviewer.figures.studies import save_study
from sfviewer.wording import for_the_terminal

from .arguments import SETTINGS, add_loudspeaker, add_set, given_settings, project_warnings, vector
from .report import Report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments to its parser."""
    add, names = parser.add_argument, [*STUDIES, "sweep"]
    add("name", choices=names, metavar="NAME", help=", ".join(names))
    add(
        "source",
        nargs="?",
        metavar="SOURCE",
        help="for real, a RoMMS folder (default: its simulated twin); for sweep, a preset, a "
        "scene's .json file or a measurement (default: paper)",
    )
    add("-o", "--output", required=True, metavar="DIR", help="for the tables, figure and settings")
    add("--quick", action="store_true", help="fewer and smaller cases, for a first look")
    add("--workers", type=int, metavar="N", help="processes (default: one per core)")
    sweep = parser.add_argument_group("for sweep")
    add_loudspeaker(sweep)
    add = sweep.add_argument
    add("--parameter", metavar="P", help="such as lambda0, beta, rt60, speed, shape or source.x")
    add("--values", type=_listed, metavar="A,B,...", help="(default: the parameter's usual range)")
    add(
        "--method",
        type=lambda text: _listed(text.lower()),
        metavar="M,...",
        help="one curve each (default: KRR)",
    )
    add("--lambda0", type=float, metavar="X", help="as for 'sfviewer estimate', like those below")
    add("--beta", type=float, metavar="B")
    add("--direction", type=vector, metavar="X,Y,Z")
    add("--features", type=int, metavar="D")
    add("--seed", type=int, metavar="S")
    add_set(sweep)
    text = "make each point N times with new seeds, and draw error bars (default: 1)"
    add("--repeats", type=int, metavar="N", help=text)


def _listed(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def run(options: argparse.Namespace, progress: Progress) -> Report:
    """Run the study and write its files. An interrupted run still writes its finished fits."""
    study = _sweep(options) if options.name == "sweep" else _paper(options)
    workers = options.workers
    if workers is not None:
        workers = checked_integer("--workers", workers, 1, runner.MAX_WORKERS)
    output.prepare_folder(options.output)
    results: list[TrialResult] = []
    try:
        with (
            runner.pool_for(study, workers) as pool,
            closing(runner.run(study, pool, progress)) as ran,
        ):
            results.extend(ran)
    except BaseException:
        if results:
            table = save_study(study, results, options.output)[0]
            print(f"\nsfviewer: The {len(results)} finished fits are in {table}.", file=sys.stderr)
        raise
    if all(result.score is None for result in results):
        raise InputError(f"Every fit failed, so nothing was written. {results[0].warnings[0]}")
    return _report(study, results, save_study(study, results, options.output))


def _paper(options: argparse.Namespace) -> Study:
    for name in ("parameter", "values", "method", "loudspeaker", "set", "repeats", *SETTINGS):
        if getattr(options, name) is not None:
            raise InputError(f"--{name} is for 'sfviewer study sweep'. Leave it out.")
    return paper_study(options.name, options.quick, options.source)


def _sweep(options: argparse.Namespace) -> Study:
    if options.parameter is None:
        raise InputError("A sweep needs a parameter. Add one, such as --parameter lambda0.")
    if options.quick:
        raise InputError("--quick is for the paper's studies. Give a sweep fewer --values.")
    source = options.source or "paper"
    if source in preset_names() or Path(source).suffix.lower() == ".json":
        source = find_scene(source)
    given = given_settings(options)
    settings = Settings(**{name: given[name] for name in SETTINGS if name in given})
    return sweep_study(
        source,
        options.parameter,
        options.values,
        settings,
        options.method,
        loudspeaker=options.loudspeaker,
        repeats=1 if options.repeats is None else options.repeats,
        given=given,
    )


def _report(study: Study, results: list[TrialResult], paths: list[Path]) -> Report:
    lines, curves = [study.heading], []
    for series, row in points(study, results).items():
        top = best(row)
        varies = len({point.nmse_db for point in row}) > 1
        where = f" at {study.axis.key} = {study.axis.text(top.x)}" if varies else ""
        spread = f" ± {top.spread_db:.2f}" if study.error_bars and top.spread_db is not None else ""
        lines.append(f"  {series.label:<20}{top.nmse_db:7.2f}{spread} dB{where}")
        curves.append(
            {
                "label": series.label,
                "x": [study.axis.value(point.x) for point in row],
                "nmse_db": [point.nmse_db for point in row],
                "spread_db": [point.spread_db for point in row],
            }
        )
    lines.append(f"Wrote {', '.join(path.name for path in paths)} in {paths[0].parent}.")
    facts = {
        "study": study.name,
        "simulated": study.simulated,
        "quick": study.quick,
        "parameter": study.axis.key,
        "converged": all(result.converged for result in results),
        "curves": curves,
        "files": [str(path) for path in paths],
    }
    warnings, usual = output.warnings_of(results), output.run_name(study, results)
    for trial in study.trials[:1]:
        warnings += project_warnings(str(trial.case.source))
    if paths[0].stem != usual:
        warnings.append(
            f"One of the files named {usual} could not be replaced, so this run's are named "
            f"{paths[0].stem}. It may be read-only, or open in another program such as Excel."
        )
    return Report(facts, "\n".join(lines), list(map(for_the_terminal, warnings)))
