"""The files that are given to the import, and the role of each where it is certain."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.limits import MAX_LOUDSPEAKERS
from sfviewer.core.base.progress import Progress, silent
from sfviewer.core.dsp.onsets import onset
from sfviewer.core.importing.inputs.excitation import find_period
from sfviewer.core.importing.still.folder import SERIES_FILE
from sfviewer.core.io.audio import AudioFile, open_audio
from sfviewer.core.io.calibration_file import read_calibration
from sfviewer.core.io.containers import list_variables
from sfviewer.core.io.identify import identify
from sfviewer.core.io.points import read_points
from sfviewer.core.io.rirs import folders, meshrir, survey
from sfviewer.core.io.rirs.recordings import EXCITATION_FILE
from sfviewer.core.io.tracks import read_tracks
from sfviewer.core.measuring.folder import TakeFolder
from sfviewer.model.numbers import format_band, format_quantity
from sfviewer.ui.shell.wording import for_the_window

ROLES = {
    "recording": "Recording",
    "excitation": "Excitation",
    "track": "Track",
    "loudspeakers": "Loudspeakers",
    "setup": "Set-up",
    "recordings": "Still recordings",
    "rirs": "RIRs",
    "positions": "Positions",
    "romms": "RoMMS data",
    "calibration": "Calibration",
}
TAKE = ("recording", "excitation", "track", "loudspeakers", "setup")
_STILL = ("recordings", "excitation", "positions", "loudspeakers")
MOST_FILES = 12
_POSSIBLE = {
    "audio": ("recording", "excitation", "rirs"),
    "track": ("track", "loudspeakers", "positions"),
    "points": ("track", "loudspeakers", "positions"),
    "setup": ("setup",),
    "arrays": ("rirs", "positions"),
    "measurement": ("rirs", "positions"),
    "rirs": ("rirs",),
    "folder": ("rirs", "recordings"),
    "romms": ("romms",),
    "calibration": ("calibration",),
}
_MISSING = {
    "recording": "the recording",
    "excitation": "the excitation that was played",
    "track": "the tracker's export",
}
_LONGEST_PERIOD = 4.0  # seconds: a shorter sound beside a much longer one is one period
_FROM_LAST_TAKE = "as in the last take"
_FOR_A_TRACKER = "made with a tracker"
_SHORT_TABLE_BYTES = 1 << 16
_EXCERPT_VALUES = 1 << 21
_WITHOUT_EXCITATION = {"recording", "track", "loudspeakers", "calibration"}


@dataclass(frozen=True)
class Dropped:
    """A file that was given to the import.

    `kind` is the result of `identify`, or None if there is a `problem`. `evident` is the role that
    the content alone shows, and `chosen` is the role that the user gave it. `seconds` is the length
    of an audio file, and `channels` are its channels. `short` marks a table with so few places that
    they may be loudspeakers'.
    """

    path: Path
    kind: str | None = None
    summary: str = ""
    problem: str = ""
    evident: str | None = None
    seconds: float = 0.0
    chosen: str | None = None
    channels: int = 0
    short: bool = False

    @property
    def possible(self) -> tuple[str, ...]:
        """The roles that a file of this kind can have."""
        return _POSSIBLE.get(self.kind or "", ())


@dataclass(frozen=True)
class ImportKind:
    """The kind of import that a set of files makes, with the `files` by role.

    `page` is "take", "still", "rirs", "romms" or None. `lacking` says why it cannot start yet.
    """

    page: str | None = None
    files: dict[str, Dropped] = field(default_factory=dict)
    lacking: str = ""

    def path(self, role: str) -> Path | None:
        """Return the path of the file that has `role`, if there is one."""
        return self.files[role].path if role in self.files else None


def examine(paths: Sequence[Path], progress: Progress = silent) -> list[Dropped]:
    """Identify each path. A take's folder gives an entry for each file in it."""
    # A selection of all files on a drive that macOS has used includes its hidden companions.
    paths = [path for path in paths if not path.name.startswith("._")] or paths
    if len(paths) > MOST_FILES:
        raise InputError(
            f"{len(paths)} files are too many for one import. For RIRs in separate files, drop "
            "their folder."
        )
    found: list[Dropped] = []
    for done, path in enumerate(paths):
        progress(done / len(paths), "Looking at the files")
        try:
            found += _examine(path.absolute(), progress)
        except InputError as error:
            found.append(Dropped(path.absolute(), problem=for_the_window(error)))
        except OSError as error:
            problem = f"{path.name}: It cannot be read ({error.strerror}). Choose another."
            found.append(Dropped(path.absolute(), problem=problem))
    return list({file.path: file for file in found}.values())  # a set-up brings its take's files


def _examine(path: Path, progress: Progress) -> list[Dropped]:
    if take := TakeFolder.find(path):
        return _measured_take(take, progress)
    kind = identify(path)
    if kind == "rirs" and path.is_dir() and _holds_a_take(path):
        inside = folders.visible_files(path)
        if len(inside) > MOST_FILES:
            raise InputError("It holds too many files. Choose the take's three files.", path)
        # Notes and pictures are passed over, but a recording that cannot be read must be shown.
        sounds = folders.visible_files(path, folders.AUDIO_SUFFIXES + folders.UNREAD_AUDIO_SUFFIXES)
        return [f for f in examine(inside, progress) if not f.problem or f.path in sounds]
    if kind == "rirs" and path.is_dir():
        still = (path / EXCITATION_FILE).is_file()
        return [Dropped(path, "folder", evident="recordings" if still else "rirs")]
    if kind == "audio":
        audio = open_audio(path)
        channels = "mono" if audio.channels == 1 else f"{audio.channels} channels"
        summary = f"{format_quantity(audio.seconds, 's')}, {audio.fs:g} Hz, {channels}"
        sound = Dropped(path, kind, summary, seconds=audio.seconds, channels=audio.channels)
        return [replace(sound, evident=_audio_role(audio))]
    if kind in ("track", "points") and _is_short(path):
        return [Dropped(path, kind, evident=kind if kind in ROLES else None, short=True)]
    if kind == "calibration":
        hertz = read_calibration(path)[0].frequencies
        return [Dropped(path, kind, format_band(hertz[0], hertz[-1]), evident=kind)]
    if kind == "arrays":
        shapes = [one.shape for one in list_variables(path).values() if one.size > 1]
        only_points = bool(shapes) and all(len(shape) == 2 and 3 in shape for shape in shapes)
        return [Dropped(path, kind, evident=None if only_points else "rirs")]
    return [Dropped(path, kind, evident=kind if kind in ROLES else None)]


def _is_short(table: Path) -> bool:
    """Return whether a table has few enough rows for loudspeakers, even if a row is incomplete."""
    if table.stat().st_size > _SHORT_TABLE_BYTES:
        return False
    with suppress(InputError):
        return len(read_points(table).points) <= MAX_LOUDSPEAKERS
    with suppress(InputError):
        first = read_tracks(table).tracks[0]
        return first.times is None and len(first.positions) <= MAX_LOUDSPEAKERS
    return False


def _measured_take(take: TakeFolder, progress: Progress) -> list[Dropped]:
    """Return the files of a folder that sfviewer has recorded, with any track that was added."""
    own = {take.recording: "recording", take.excitation: "excitation"}
    if take.loudspeakers.is_file():
        own[take.loudspeakers] = "loudspeakers"
    found = [replace(f, evident=own[f.path]) for f in examine(list(own), progress)]
    summary = "tracked by sound" if take.setup.layout else _FOR_A_TRACKER
    found.append(Dropped(take.setup_file, "setup", summary, evident="setup"))
    if take.setup.layout is None:
        others = [f for f in folders.visible_files(take.path) if f not in (*own, take.setup_file)]
        tables = examine(others[:MOST_FILES], progress)
        found += [file for file in tables if file.kind in ("track", "points")]
    return found


def _holds_a_take(folder: Path) -> bool:
    tables = folders.positions_table(folder), folder / SERIES_FILE
    if meshrir.find_folder(folder) or any(table.is_file() for table in tables):
        return False
    sounds = [
        open_audio(file) for file in folders.visible_files(folder, folders.AUDIO_SUFFIXES)[:3]
    ]
    if not sounds:  # it holds REW's exports
        return False
    alike = len(sounds) > 2 and len({sound.frames for sound in sounds}) == 1
    return not alike and not any(_audio_role(sound) == "rirs" for sound in sounds)


def _audio_role(audio: AudioFile) -> str | None:
    """Return the role that the sound itself shows, if any.

    RIRs have a peak that dies away, and only an excitation repeats without noise.
    """
    frames = _EXCERPT_VALUES // audio.channels
    samples = audio.read(None, 0, frames)
    power = (samples - samples.mean(axis=0)) ** 2
    if not power.any():
        return None
    sound = power[onset(power.sum(axis=1)) :]  # a lead-in may take up most of the file
    dies_away = sound[: len(sound) // 2].sum() > 0.98 * power.sum()
    if (
        audio.seconds <= 30
        and dies_away
        and power.max(axis=0).sum() > 100 * power.mean(axis=0).sum()
    ):
        return "rirs"
    first = max((audio.frames - frames) // 2, 0)
    samples = audio.read(None, first, first + frames)
    period = round(find_period(samples[:, np.argmax(samples.std(axis=0))]) or 0)
    if not period:
        return None
    start = max(len(samples) // 2 - period, 0)
    later = samples[start + period : start + 2 * period]
    change = later - samples[start : start + len(later)]
    return "excitation" if np.all(change.var(axis=0) <= 1e-6 * later.var(axis=0)) else None


def is_raw(file: Dropped) -> bool:
    """Return whether a file is not a measurement, but can be imported."""
    if file.kind == "arrays":
        try:
            survey(file.path)
        except InputError:
            return False
    return file.kind not in (None, "measurement")


def roles_of(files: Sequence[Dropped]) -> list[str | None]:
    """Return each file's role, or None if the user must be asked or the file has a problem."""
    roles = [file.chosen or file.evident for file in files]
    if still := _still_roles(files, roles):
        return still
    sounds = [i for i, file in enumerate(files) if file.kind == "audio" and roles[i] is None]
    sounds.sort(key=lambda i: files[i].seconds)
    if len(sounds) == 2 and not {"recording", "excitation"} & set(roles):
        short, long = (files[i].seconds for i in sounds)
        if short <= min(_LONGEST_PERIOD, long / 2):
            roles[sounds.pop(0)] = "excitation"
    if len(sounds) == 1:
        if "recording" in roles:
            roles[sounds[0]] = "excitation"
        elif "excitation" in roles or files[sounds[0]].seconds > _LONGEST_PERIOD:
            roles[sounds[0]] = "recording"
    for i, file in enumerate(files):
        if file.short and not file.chosen and "recording" in roles:
            roles[i] = "loudspeakers"  # even if a column of channels makes it look like a track
        if roles[i] is not None or file.kind == "audio":
            continue
        if "rirs" in roles and "positions" in file.possible:
            roles[i] = "positions"
        elif file.kind == "points" and "recording" in roles:
            roles[i] = "track"
        elif file.kind == "measurement":
            roles[i] = "rirs"
    if "rirs" in roles and not {"recording", "positions"} & set(roles):
        # A column that numbers the microphones makes a table of positions look like a track.
        tables = (
            role == "track" and not file.chosen for file, role in zip(files, roles, strict=True)
        )
        roles = ["positions" if table else role for table, role in zip(tables, roles, strict=True)]
    return roles


def _still_roles(files: Sequence[Dropped], roles: list[str | None]) -> list[str | None]:
    """Return the roles if a folder holds a still microphone's recordings, or else an empty list.

    A folder that comes with one sound is taken for such a one, and the sound for its excitation.
    """
    folder = next((file for file in files if file.kind == "folder"), None)
    sounds = [role for file, role in zip(files, roles, strict=True) if file.kind == "audio"]
    with_sweep = folder and not folder.chosen and sounds in ([None], ["excitation"])
    if folder is None or not ("recordings" in roles or with_sweep):
        return []
    table = "loudspeakers" if folders.positions_table(folder.path).is_file() else "positions"
    usual = {"folder": "recordings", "audio": "excitation", "track": table, "points": table}
    return [file.chosen or usual.get(file.kind or "", file.evident) for file in files]


def plan(files: Sequence[Dropped]) -> ImportKind:
    """Decide which kind of import the files make, and what it still lacks."""
    roles = roles_of(files)
    placed = {role: file for file, role in zip(files, roles, strict=True) if role}
    pages = {"take" if role in TAKE else role.replace("positions", "rirs") for role in placed}
    if "recordings" in placed:
        pages = {"still" if role in _STILL else role for role in placed}
    pages.discard("calibration")  # it goes with any kind
    page = next((name for name in ("still", "take", "rirs", "romms") if name in pages), None)
    found = ImportKind(page, placed)
    if problem := next((file.problem for file in files if file.problem), None):
        return replace(found, lacking=problem)
    if None in roles:
        return replace(found, lacking=f"Say what {files[roles.index(None)].path.name} is.")
    if twice := next((role for role in placed if roles.count(role) > 1), None):
        advice = " For RIRs in separate files, drop their folder." if twice == "rirs" else ""
        if twice == "recording":
            advice = " A still microphone's recordings need a positions.csv in their folder."
        lacking = f"Several files have the role “{ROLES[twice]}”. Change or remove one.{advice}"
        return replace(found, lacking=lacking)
    if len(pages) > 1:
        lacking = "Import one thing at a time: first the take, then the RIRs as its reference."
        return replace(found, lacking=lacking)
    if page == "take" and (missing := [_MISSING[role] for role in _missing_from_take(placed)]):
        return replace(found, lacking=f"Add {' and '.join(missing)}.")
    if page == "still" and (missing := _missing_from_folder(placed)):
        return replace(found, lacking=f"Add {' and '.join(missing)}.")
    if page == "rirs" and "rirs" not in placed:
        return replace(found, lacking="Add the RIRs that belong to these positions.")
    return found


def _missing_from_take(placed: dict[str, Dropped]) -> list[str]:
    """Return the roles that a take lacks. Several loudspeakers may stand in for a tracker."""
    mono = "excitation" in placed and placed["excitation"].channels == 1
    tracker = mono or ("setup" in placed and placed["setup"].summary == _FOR_A_TRACKER)
    return [role for role in _MISSING if role not in placed and (tracker or role != "track")]


def _missing_from_folder(placed: dict[str, Dropped]) -> list[str]:
    """Describe what a still microphone's folder neither holds nor has been given."""
    folder = placed["recordings"].path
    needed = (
        ("excitation", folder / EXCITATION_FILE, _MISSING["excitation"]),
        ("positions", folders.positions_table(folder), "a table of the places"),
    )
    return [text for role, own, text in needed if role not in placed and not own.is_file()]


def with_last_excitation(files: list[Dropped], last: str | None) -> list[Dropped]:
    """Return `files` with the last take's excitation added, if that alone is missing."""
    files = [file for file in files if file.summary != _FROM_LAST_TAKE]
    roles = roles_of(files)
    if not last or roles.count("recording") != 1 or not set(roles) <= _WITHOUT_EXCITATION:
        return files
    if len(roles) == 1:  # more files may be on their way
        return files
    (found, *_) = examine([Path(last)]) or [Dropped(Path(last))]
    if found.kind != "audio" or found.path in (file.path for file in files):
        return files
    return [*files, replace(found, summary=_FROM_LAST_TAKE, chosen="excitation")]
