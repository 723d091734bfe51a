"""The order of the manual's pages, which the Help window and the web pages take from index.md."""

import re
from pathlib import Path

from sfviewer import assets

FOLDER = Path(assets.__file__).parents[1] / "docs"
"""The manual lies beside the assets, both in a checkout and in the wheel."""
INDEX = "index.md"
_LISTED_PAGE = re.compile(r"^- \[.*?\]\((.*?)\)", re.MULTILINE)


def page_groups() -> dict[str, list[str]]:
    """Return the file names that the index lists under each of its headings, in reading order."""
    _, *sections = (FOLDER / INDEX).read_text(encoding="utf-8").split("\n## ")
    return {section.partition("\n")[0]: _LISTED_PAGE.findall(section) for section in sections}
