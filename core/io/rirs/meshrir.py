"""Reading the MeshRIR data set, which has one array (sources, samples) for each microphone."""

import re
from collections.abc import Iterator
from pathlib import Path

from ...base.arrays import Real, as_vector
from ...base.errors import InputError
from ..containers import Variable, list_variables
from ..points import read_points
from ..reading import FilePath
from .questions import RirChoices, Survey, source_labels

_MEMBER = re.compile(r"(ir_\d+|pos_mic|pos_src)\.(npy|mat)")
_RATE = 48_000.0
_DELAY = (
    "MeshRIR's responses begin with the equipment's delay, so times are later than the distances "
    "suggest. The estimate is not affected."
)


def find_folder(path: FilePath) -> Path | None:
    """Return the MeshRIR folder, given that folder or one of its arrays, or else None."""
    given = Path(path)
    folder = given.parent if _MEMBER.fullmatch(given.name) else given
    return folder if _edition(folder) else None


def _edition(folder: Path) -> str | None:
    """Return the suffix of a MeshRIR folder's files, or None for any other folder."""
    for suffix in (".npy", ".mat"):
        if all((folder / f"pos_{name}{suffix}").is_file() for name in ("mic", "src")):
            return suffix
    return None


def survey(folder: Path, choices: RirChoices) -> Survey:
    """Describe the RIRs of the chosen source, or of all, in a MeshRIR folder."""
    suffix = _edition(folder)
    positions, sources = (read_points(folder / f"pos_{n}{suffix}").points for n in ("mic", "src"))
    numbered = {int(f.stem[3:]): f for f in folder.glob(f"ir_*{suffix}") if f.stem[3:].isdecimal()}
    if missing := [index for index in range(len(positions)) if index not in numbered]:
        raise InputError(
            f"It lacks ir_{missing[0]}{suffix}: {len(missing)} of {len(positions)} responses are "
            "missing. Unpack the data set again."
        )
    length = max(_array(numbered[0]).size // len(sources), 1)
    read = choices.sources_to_read(len(sources))

    def blocks() -> Iterator[Real]:
        for index in range(len(positions)):
            variable = _array(numbered[index])
            if variable.size != len(sources) * length or variable.shape[-1:] != (length,):
                raise InputError(
                    f"It has shape {variable.shape}, not {(len(sources), length)}. Unpack the "
                    "data set again.",
                    numbered[index],
                )
            yield variable.read().reshape(len(sources), 1, length)[read]

    return Survey(
        "MeshRIR",
        len(positions),
        length,
        _RATE,
        positions,
        tuple(map(as_vector, sources[read])),
        sources=source_labels(sources),
        loudspeakers=len(read),
        warnings=(_DELAY,),
        blocks=blocks,
        streamed=True,
    )


def _array(path: Path) -> Variable:
    variables = list_variables(path)
    name = "ir" if path.suffix == ".mat" else path.stem
    if name not in variables:
        raise InputError(f"It lacks the array '{name}'. Unpack the data set again.", path)
    return variables[name]
