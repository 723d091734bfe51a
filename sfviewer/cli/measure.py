"""`sfviewer measure`: play, record and import a take, with prompts on the terminal."""

import argparse
import sys
import time
from dataclasses import asdict, replace
from pathlib import Path

from sfviewer.core.base.errors import InputError, Message
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.measurement import speed_of_sound
from sfviewer.core.devices.portaudio import list_devices, missing
from sfviewer.core.devices.sound_card import SoundCard
from sfviewer.core.devices.wiring import Wiring
from sfviewer.core.importing.importer import import_take
from sfviewer.core.importing.take import Take
from sfviewer.core.io import containers, measurement_file
from sfviewer.core.io.atomic import check_output
from sfviewer.core.io.excitation import RATES, Excitation
from sfviewer.core.measuring.folder import TakeFolder
from sfviewer.core.measuring.hearing import require_heard
from sfviewer.core.measuring.live import LiveState, LiveTake, TakePhase
from sfviewer.core.measuring.recorder import Recorder
from sfviewer.core.measuring.setup import QUIET_DB, Setup
from sfviewer.core.tracking.layout import Layout, read_loudspeakers
from sfviewer.model.quoting import command_line

from .arguments import vector
from .importing import report_of_measurement
from .importing.calibration import FLAGS, CalibrationFlags
from .importing.take import report_of
from .report import Report

_SHORTEST = 5.0  # seconds of a take that is tracked by sound, of which the rest takes 3
_TICK = 0.1  # seconds between two looks at the take
_RETURN = "Return to the start, and hold still there."
_PROMPTS: dict[TakePhase, str] = {
    "waiting": "Hold still: the microphone must rest at the start. Ctrl+C stops the sound.",
    "move": "Move the microphone over the area, no faster than {limit:.2g} m/s.",
    "return": _RETURN,
    "rest": _RETURN,
}
_STEPS: dict[TakePhase, str] = {
    "waiting": "Waiting for the sound",
    "still": "Hold still",
    "move": "Move",
    "return": "Return to the start",
    "rest": "Hold still",
    "done": "Finishing",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags for the devices, the places and the sound."""
    usual = Excitation(max_frequency=300)
    text = ".npz or .mat; the raw files go into a folder TAKE-raw beside it"
    parser.add_argument("-o", "--output", metavar="TAKE.npz", help=text)

    add = parser.add_argument_group("devices, by a part of their name").add_argument
    add("--list-devices", action="store_true", help="list them, and play nothing")
    add("--device", metavar="NAME", help="to play and record with (default: the system's)")
    add("--input-device", metavar="NAME", help="the microphone's, if it is another")
    add("--output-device", metavar="NAME", help="the loudspeakers', if it is another")
    add("--input-channel", type=int, default=0, metavar="K", help="from 0 (default: 0)")
    text = "one for each loudspeaker, from 0 (default: the first ones)"
    add("--output-channels", type=_channels, metavar="K,K", help=text)
    add("--calibration", **FLAGS["--calibration"])

    add = parser.add_argument_group("places; without them, it records for a tracker").add_argument
    add("--loudspeakers", metavar="FILE", help="a table of x, y, z, with a row for each")
    add("--start", type=vector, metavar="X,Y,Z", help="where the microphone rests at first")
    add("--ceiling", type=float, metavar="Z", help="the ceiling's z, whose echo gives the height")
    add("--temperature", type=float, metavar="C", help="of the air in °C (default: 343 m/s)")

    add = parser.add_argument_group("sound").add_argument
    for flag, name, meaning, default in (
        ("--seconds", "T", "how long the take lasts", usual.seconds),
        ("--level", "DB", "the gain, from -80 to 0", QUIET_DB),
        ("--max-frequency", "F", "the top frequency in Hz", usual.max_frequency),
        ("--min-frequency", "F", "the lowest frequency in Hz", usual.min_frequency),
        ("--period", "S", "each RIR's seconds, no shorter than the room's RT60", usual.period),
    ):
        text = f"{meaning} (default: {default:g})"
        add(flag, type=float, default=default, metavar=name, help=text)
    add("--rate", type=int, choices=RATES, default=usual.rate, help="in Hz (default: %(default)s)")
    text = "a loudspeaker that plays no pilot, from 0; repeat it for more"
    add("--subwoofer", type=int, action="append", metavar="K", help=text)


def run(options: argparse.Namespace, progress: Progress) -> Report:
    """List the devices, or else check everything, record a take and import it."""
    if options.list_devices:
        return _device_list()
    _check_usage(options)
    calibrating = CalibrationFlags.of_file(options.calibration)
    warnings: list[str] = []
    wiring = Wiring(
        options.input_device or options.device,
        options.output_device or options.device,
        options.input_channel,
        options.output_channels,
    )
    setup = _setup(options, warnings)
    played, live = setup.excitation, LiveTake(setup)
    wiring.outputs(played.channels)
    devices = list_devices(rescan=True)
    if problem := missing():
        raise InputError(problem)
    source, sink = wiring.find(devices, played.channels)
    assert source is not None

    output = Path(options.output)
    folder = TakeFolder.create(output.with_name(f"{output.stem}-raw"), setup)
    recorder = folder.recorder(SoundCard(wiring))
    try:
        recorder.start()
        opening = f"Playing on {sink.name}, and recording {source.name} into {folder.path}."
        interrupted = _follow(recorder, live, opening, progress)
    finally:
        recorder.stop()
        folder.discard_unused()

    if recorder.remaining and recorder.seconds < _SHORTEST:
        if interrupted:
            raise KeyboardInterrupt
        short = f"Only {recorder.seconds:.1f} s were recorded, which is too little to import."
        raise InputError(" ".join([*recorder.faults, short]))
    command = ["sfviewer", "import", str(folder.path), "-o", options.output]
    if options.calibration:
        command += "--calibration", options.calibration
    if setup.layout:
        again = command_line(command)
        report = _imported(folder, recorder, calibrating, options.output, again, progress)
    else:
        try:
            require_heard(folder, progress)
        except InputError as error:
            raise InputError(" ".join([*recorder.faults, str(error)]), folder.recording) from None
        command[3:3] = "--track", "TRACK"
        if options.temperature is not None:
            command += "--temperature", f"{options.temperature:g}"
        report = _recorded(folder, recorder, command_line(command))
    facts = {
        **report.facts,
        "folder": str(folder.path),
        "seconds": recorder.seconds,
        "interrupted": interrupted,
        "recording_faults": recorder.faults,
    }
    return Report(facts, report.text, [*recorder.faults, *warnings, *report.warnings])


def _channels(text: str) -> tuple[int, ...]:
    try:
        return tuple(int(part) for part in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not whole numbers such as 2,3") from None


def _device_list() -> Report:
    devices = list_devices(rescan=True)
    lines = ["inputs  outputs   rate  name (host)"]
    for one in devices:
        roles = [role for role in ("input", "output") if getattr(one, f"default_{role}")]
        default = f", default {' and '.join(roles)}" if roles else ""
        lines.append(f"{one.inputs:6}  {one.outputs:7}  {one.rate:5.0f}  {one.label}{default}")
    listed = [{k: v for k, v in asdict(one).items() if k != "index"} for one in devices]
    return Report({"devices": listed, "missing": missing()}, missing() or "\n".join(lines))


def _check_usage(options: argparse.Namespace) -> None:
    if not options.output:
        raise InputError("Give -o with the name of the take, such as take.npz, or --list-devices.")
    if options.loudspeakers and not options.start:
        raise InputError("Give --start too: the place where the microphone rests at first.")
    for name in ("start", "ceiling", "subwoofer"):
        if getattr(options, name) is not None and not options.loudspeakers:
            raise InputError(f"--{name} needs --loudspeakers.")
    if options.loudspeakers and options.seconds < _SHORTEST:
        raise InputError(
            f"The microphone rests for the first 3 s. Raise --seconds to {_SHORTEST:g} or more."
        )
    check_output(options.output, containers.SUFFIXES, [options.loudspeakers, options.calibration])


def _setup(options: argparse.Namespace, warnings: list[str]) -> Setup:
    layout, c = None, speed_of_sound(options.temperature)
    channels = len(options.output_channels or (0,))
    if options.loudspeakers:
        places = read_loudspeakers(options.loudspeakers, warnings=warnings)
        layout, channels = Layout(tuple(places), options.start, options.ceiling, c), len(places)
    played = Excitation(
        options.max_frequency,
        options.period,
        options.seconds,
        options.rate,
        options.min_frequency,
        channels,
        pilot=layout is not None,
        subwoofers=tuple(options.subwoofer or ()),
    )
    return Setup(played, layout, options.level)


def _follow(recorder: Recorder, live: LiveTake, opening: str, progress: Progress) -> bool:
    """Prompt the user until the take is over. Return whether Ctrl+C ended it."""
    said: set[str] = set()

    def say(text: str, topic: str = "") -> None:
        """Print a text, unless it or its topic has been printed before."""
        if (topic or text) not in said:
            said.add(topic or text)
            progress(0, "")  # so that the text covers all of the line of progress
            print("\r" + text if sys.stderr.isatty() else text, file=sys.stderr, flush=True)

    layout = live.setup.layout
    limit = live.setup.excitation.speed_limit(layout.c if layout else speed_of_sound(None))
    try:
        say(opening)
        while True:
            running, state = recorder.running, live.state()
            if state.phase in _PROMPTS:
                say(_PROMPTS[state.phase].format(limit=limit))
            for fault in state.faults:
                say(f"warning: {fault}", fault.check if fault.stretches else "")
            progress(1 - state.remaining / (state.seconds + state.remaining), _step(state))
            if not running:
                return False
            time.sleep(_TICK)
            live.push(recorder.read())
    except KeyboardInterrupt:
        return True


def _step(state: LiveState) -> str:
    if state.lost:
        return f"{_STEPS[state.phase]}: the microphone is lost; do not block the loudspeakers"
    return _STEPS[state.phase] + (": too fast" if state.too_fast else "")


def _imported(
    folder: TakeFolder,
    recorder: Recorder,
    calibrating: CalibrationFlags,
    output: str,
    command: str,
    progress: Progress,
) -> Report:
    kept = f"The raw files are kept. To import them again: {command}"
    try:
        result = import_take(Take(folder.recording, folder.excitation), folder.choices(), progress)
        measurement, cautions = calibrating.applied_to(result.measurement)
        measurement_file.save(output, measurement)
    except InputError as error:
        # A fault of the recording comes first, since it is the likely cause of the refusal.
        faults = " ".join([*recorder.faults, "The take could not be imported: "])
        file = f"{error.file}: " if error.file else ""
        raise InputError(Message(faults, file, error.message, " ", kept)) from error
    except (KeyboardInterrupt, MemoryError):
        print(f"\n{kept}", file=sys.stderr)
        raise
    result = replace(result, warnings=(*result.warnings, *cautions))
    return report_of_measurement(output, measurement, result.health, report_of(result))


def _recorded(folder: TakeFolder, recorder: Recorder, command: str) -> Report:
    text = (
        f"Recorded {recorder.seconds:.1f} s into {folder.path}. Export the track, and import the "
        f"take with that file in place of TRACK:\n{command}"
    )
    return Report({"import_command": command}, text)
