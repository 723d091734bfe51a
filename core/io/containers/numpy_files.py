"""NumPy's .npy and .npz. Nothing is ever unpickled."""

import math
import warnings
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO

from numpy.lib import format as npy

from ...base.arrays import Real
from ...base.errors import InputError
from ..reading import FilePath, decoding
from .variable import Variable, check_count

_PROBLEMS = {"O": "pickled Python objects, which are never opened", "c": "complex numbers"}


def list_npy(path: FilePath) -> list[Variable]:
    """List the one array of a .npy file, which is named after the file."""
    file = Path(path)
    with decoding(path, "a .npy file"), file.open("rb") as stream:
        return [_describe(file.stem, stream, file.stat().st_size, partial(_read_npy, path))]


def list_npz(path: FilePath) -> list[Variable]:
    """List the arrays of a .npz file."""
    variables = []
    with decoding(path, "a .npz file"), zipfile.ZipFile(path) as archive:
        members = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
        members = [entry for entry in members if not entry.filename.startswith("__MACOSX/")]
        check_count(len(members))
        for member in members:
            # zipfile limits its memory use only for these two compression methods.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("NumPy does not use its compression. Save it with numpy.savez.")
            fetch = partial(_read_member, path, member.filename)
            with archive.open(member) as stream:
                variables.append(_describe(member.filename[:-4], stream, member.file_size, fetch))
    if not variables:
        raise InputError(
            "It is a spreadsheet or another zip archive, with no NumPy arrays. Save a spreadsheet "
            "as CSV, or unpack the archive.",
            path,
        )
    return variables


def _describe(name: str, stream: IO[bytes], length: int, fetch: Callable[[], Real]) -> Variable:
    major, _ = npy.read_magic(stream)
    if major > 1:
        # NumPy reads the whole header before it checks the header's length.
        if int.from_bytes(stream.read(4), "little") > 1 << 16:
            raise ValueError("the header is too long")
        stream.seek(npy.MAGIC_LEN)
    read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    with warnings.catch_warnings(action="ignore"):
        shape, _, dtype = read_header(stream)
    if dtype.kind not in "fiub":
        return Variable(name, shape, problem=_PROBLEMS.get(dtype.kind, "text or records"))
    if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize > length - stream.tell():
        raise ValueError(f"{name} claims shape {shape}, too large for its data")
    return Variable(name, shape, fetch)


def _read_npy(path: FilePath) -> Real:
    with decoding(path, "NumPy data"), Path(path).open("rb") as stream:
        return npy.read_array(stream, allow_pickle=False)


def _read_member(path: FilePath, name: str) -> Real:
    with decoding(path, "NumPy data"), zipfile.ZipFile(path) as file, file.open(name) as stream:
        values = npy.read_array(stream, allow_pickle=False)
        stream.read(1)  # the checksum is compared at the member's end
        return values
