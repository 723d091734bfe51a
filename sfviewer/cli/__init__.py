"""The command line. Each command is one module with `add_arguments` and `run`."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext, redirect_stdout
from dataclasses import replace
from difflib import get_close_matches

from sfviewer.core.base.errors import InputError
from sfviewer.wording import for_the_terminal, wording_errors

from . import report
from .arguments import Parser

COMMANDS = {
    # name: (module, help). Modules are imported on demand, to keep start-up short.
    "simulate": ("simulate", "simulate a measurement in a shoebox room"),
    "measure": ("measure", "play, record and import a take"),
    "import": ("importing", "make a measurement from a recorded take or from impulse responses"),
    "excitation": ("excitation", "write the periodic sweep as a WAV to play"),
    "track": ("track", "find a microphone's path from the pilots in its recording"),
    "estimate": ("estimate", "estimate RIRs from a measurement"),
    "analyse": ("analyse", "give a room's response, modes, decay and best position"),
    "render": ("render", "draw a figure, an animation or a report, with no display"),
    "inspect": ("inspect", "show what a file holds, and its health"),
    "plan": ("plan", "plan a microphone's path, or judge one"),
    "study": ("study", "run one of the paper's experiments, or sweep a parameter"),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command or the window, and return the exit status.

    The status is 0 on success, 2 for bad input or usage, and 1 for any other failure.
    """
    arguments = list(sys.argv[1:] if argv is None else argv)
    report.tolerate_narrow_encodings()
    if arguments[:1] == ["--json"] and len(arguments) > 1:
        arguments[:2] = arguments[1], "--json"
    try:
        if arguments and arguments[0] in COMMANDS:
            return _run_command(arguments[0], arguments[1:])
        return _run_window(arguments)
    except InputError as error:
        print(f"sfviewer: {for_the_terminal(error)}", file=sys.stderr)
        return 2
    except MemoryError:
        print("sfviewer: Out of memory. Use a lower rate or a shorter stretch.", file=sys.stderr)
        return 1
    except BrokenPipeError:  # as under `| head`
        # Python flushes stdout when it exits, which would raise the error again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        print("sfviewer: Interrupted.", file=sys.stderr)
        return 1


def _run_command(name: str, arguments: list[str]) -> int:
    module, summary = COMMANDS[name]
    command = importlib.import_module(f"{__name__}.{module}")
    parser = Parser(prog=f"sfviewer {name}", description=summary.capitalize() + ".")
    command.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    # With --json, what a plug-in prints must not end up beside the object.
    only_json = "--json" in arguments and not {"-h", "--help"} & set(arguments)
    with redirect_stdout(sys.stderr) if only_json else nullcontext():
        options = parser.parse_args(arguments)
        with wording_errors(vars(options)), report.terminal_progress() as progress:
            result = command.run(options, progress)
    warnings = [for_the_terminal(warning, vars(options)) for warning in result.warnings]
    replace(result, warnings=warnings).show(as_json=options.json)
    sys.stdout.flush()
    return 0


def _run_window(arguments: list[str]) -> int:
    from importlib.metadata import version

    listing = "\n".join(f"  {name:<12}{summary}" for name, (_, summary) in COMMANDS.items())
    parser = Parser(
        prog="sfviewer",
        usage="sfviewer [FILE]\n       sfviewer COMMAND ...",
        description="Estimate and explore a sound field. Without a command, open the window.",
        epilog=f"commands (each has --help):\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("file", nargs="?", help="what to open; the paper's scene by default")
    parser.add_argument("--version", action="version", version=f"sfviewer {version('sfviewer')}")
    # Check this first, or the parser would blame the arguments that follow a mistyped command.
    if arguments and not arguments[0].startswith("-"):
        _require_file(arguments[0])
    options = parser.parse_args(arguments)

    from sfviewer.app import run

    return run(options.file)


def _require_file(name: str) -> None:
    if os.path.exists(name):  # noqa: PTH110 (unlike Path's, it never raises)
        return
    if not name.isalpha():
        raise InputError("The file does not exist. Check its name and folder.", name)
    close = get_close_matches(name.lower(), COMMANDS, 1)
    remedy = f"Did you mean '{close[0]}'?" if close else f"The commands are {', '.join(COMMANDS)}."
    raise InputError(f"There is no such command or file. {remedy}", name)
