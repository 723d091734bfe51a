"""Recognising a file's format and text encoding from its first bytes."""

import codecs

DESCRIPTIONS = {
    "npz": "a zip archive",
    "npy": "one NumPy array",
    "mat5": "MATLAB data",
    "mat73": "MATLAB data",
    "hdf5": "HDF5 data",
    "audio": "audio",
    "c3d": "C3D motion data",
    "pickle": "pickled Python objects, which are never opened",
    "text": "text",
    "unknown": "damaged data or data of an unknown kind",
}
_STARTS = {
    "npz": (b"PK\x03\x04", b"PK\x05\x06"),
    "npy": (b"\x93NUMPY",),
    "hdf5": (b"\x89HDF\r\n\x1a\n",),
    "audio": (b"RIFF", b"RIFX", b"RF64", b"BW64", b"riff.", b"fLaC", b"OggS", b"caff\0", b"ID3"),
    "pickle": (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
}
_MP3_FRAMES = (b"\xff\xfb", b"\xff\xfa", b"\xff\xf3", b"\xff\xf2", b"\xff\xe3")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def signature(start: bytes) -> str:
    """Return the format that a file's first bytes indicate.

    Parameters
    ----------
    start : bytes
        The start of the file, from `first_bytes`.

    Returns
    -------
    str
        A key of `DESCRIPTIONS`, which is "unknown" if no format matches.

    Examples
    --------
    >>> signature(b"fLaC"), signature(b"time,x,y,z")
    ('audio', 'text')
    """
    for name, starts in _STARTS.items():
        if start.startswith(starts):
            return name
    if start[:2] in _MP3_FRAMES or (start[:4] == b"FORM" and start[8:11] == b"AIF"):
        return "audio"
    if start[124:128] in (b"\0\1IM", b"\1\0MI"):
        return "mat5"
    if start[124:128] in (b"\0\2IM", b"\2\0MI"):
        return "mat73"
    text = start.decode(text_encoding(start), "replace")
    codes = sum(letter < " " and letter not in "\t\n\r\f\v\x1a" for letter in text.rstrip("\0"))
    if codes <= 0.04 * len(text):  # a table may have a few control codes in its labels
        return "text" if text.strip("\0") else "unknown"
    return "c3d" if start[1:2] == b"\x50" else "unknown"


def text_encoding(start: bytes) -> str:
    """Return the Unicode encoding of a text, judged by its byte-order mark or its zero bytes."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = (start[first::2].count(0) / max(len(start) // 2, 1) for first in (0, 1))
    if max(even, odd) > 0.6 and min(even, odd) < 0.05:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"
