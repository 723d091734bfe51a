"""Formats that people may well bring but that are not read, each with what to do instead."""

import re

_CONVERT = "Convert it to WAV, for example with ffmpeg or Audacity."
_LOSSY = f"{_CONVERT} Lossy compression harms the estimate, so record as WAV or FLAC if you can."
_FROM_REW = "In REW, export the impulse response as WAV or as text."
_AS_CSV = "Export the topic with the poses as CSV."
_FORMATS = (
    (rb"\0...ftyp(hei[cx]|mif1|avif)|\x89PNG|\xff\xd8\xff|RIFF....WEBP", "a picture", None),
    (rb"\0...(ftyp|moov|mdat|wide)", "an MP4 file (.m4a, .mp4 or .mov), usually with AAC", _LOSSY),
    (rb"\xff[\xf0\xf1\xf8\xf9]|ADIF\0", "AAC audio", _LOSSY),
    (rb"\x1a\x45\xdf\xa3", "a WebM or Matroska file", _LOSSY),
    (rb"\x30\x26\xb2\x75\x8e\x66", "a Windows Media file", _LOSSY),
    (rb"#!AMR", "AMR audio", _LOSSY),
    (rb"RIFF....AVI ", "an AVI video", _CONVERT),
    (rb"wvpk", "WavPack audio", _CONVERT),
    (rb"SQLite format 3\0.{52}AUDY", "an Audacity project", "In Audacity, export it as WAV."),
    (rb"SQLite format 3\0", "an SQLite database, such as a ROS 2 bag", _AS_CSV),
    (rb"#ROSBAG V|\x89MCAP", "a ROS bag", _AS_CSV),
    (rb"\xac\xed\0\x05", "saved Java data, such as REW's .mdat", _FROM_REW),
    (
        rb"(\xef\xbb\xbf)?\* Measurement data \w+ by REW",
        "REW's export of a frequency response",
        _FROM_REW,
    ),
    (rb"\x1f\x8b\x08|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY", "a compressed archive", "Unpack it."),
    (rb"\xd0\xcf\x11\xe0", "an old Office file, such as .xls", "Save the table as CSV."),
    (rb"%PDF-\d", "a PDF document", None),
    (rb"CDF[\x01\x02\x05]", "netCDF-3 data", "Save it as netCDF-4, which SOFA requires."),
    (
        rb"\0\x05\x16\x07",
        "the hidden companion in which macOS keeps another file's attributes",
        "Choose the file of the same name without '._' in front.",
    ),
    (
        rb"version https://git-lfs",
        "a Git LFS pointer in place of the data",
        "Fetch the data with 'git lfs pull'.",
    ),
)


def why_unread(start: bytes) -> str | None:
    """Return the cause and the remedy, if a file's first bytes show a format that is not read."""
    for pattern, what, remedy in _FORMATS:
        if re.match(pattern, start, re.DOTALL):
            remedy = remedy or "Choose the file with the measured data."
            return f"It is {what}, which sfviewer does not read. {remedy}"
    return None
