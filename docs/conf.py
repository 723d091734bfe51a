"""Builds the manual as web pages: `sphinx-build -q -W -c docs . build/manual`.

The pages are plain Markdown, because GitHub and the Help window show them too. So the directives
that only Sphinx understands are added here. The source folder is the checkout, so that the links of
the README are checked as well.
"""

import re
from pathlib import Path

from sphinx.application import Sphinx

import sfviewer
from sfviewer.ui.help.contents import page_groups

project = "sfviewer"
release = sfviewer.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["README.md", "docs", "docs/*.md"]

myst_heading_anchors = 4
highlight_language = "none"
default_role = "literal"
autodoc_default_options = {"inherited-members": "BaseException, object, tuple"}
autodoc_typehints = "none"  # the docstrings give the types, and the hints name private modules
napoleon_use_ivar = True
napoleon_use_rtype = False

html_title = "sfviewer"
html_copy_source = html_show_copyright = False
html_theme_options = {"page_width": "1200px", "sidebar_width": "290px"}


def add_directives(app: Sphinx, name: str, source: list[str]) -> None:
    if name == root_doc:
        for group, pages in page_groups().items():
            lines = ["```{toctree}", ":hidden:", f":caption: {group}", *pages, "```"]
            source[0] += "\n" + "\n".join(lines) + "\n"
    elif name == "docs/reference":
        source[0] += "\n```{eval-rst}\n.. automodule:: sfviewer\n   :members:\n```\n"
    elif name == "README":
        app.env.metadata[name]["orphan"] = True


def escape_bars(
    app: Sphinx, kind: str, name: str, item: object, options: object, lines: list[str]
) -> None:
    """Keep the docstrings' |x|² as text. In reStructuredText, bars mark a substitution."""
    for number, line in enumerate(lines):
        if line.strip() == "Examples":
            break
        lines[number] = re.sub(r"(`+[^`]*`+)|\|", lambda found: found[1] or r"\|", line)


def skip_private(
    app: Sphinx, kind: str, name: str, item: object, skip: bool, options: object
) -> bool:
    """Leave out the members that python.md does not name, since only those are public."""
    page = Path(__file__).with_name("python.md").read_text(encoding="utf-8")
    return skip or not re.search(rf"`{re.escape(name)}[`(]", page)


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_directives)
    app.connect("autodoc-skip-member", skip_private)
    app.connect("autodoc-process-docstring", escape_bars, priority=100)  # before napoleon
