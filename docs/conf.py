"""How `make docs` builds the site, with the repository's root as the source directory.

The Markdown pages hold no directives, so that they read well on a git host. The navigation is
made here, from the tables of links that they hold already.
"""

import re
import shutil
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

import mixzoo

project = "mixzoo"
release = mixzoo.__version__
language = "en_GB"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "README"
include_patterns = [
    "README.md",
    "docs/*.md",
    "docs/reference.rst",
    "docs/reference/*.rst",
    "models/README.md",
    "models/*/README.md",
    "notebooks/README.md",
    "notebooks/*.ipynb",
]
exclude_patterns = [".*", "build", "site"]  # spares a walk through the virtual environments

myst_heading_anchors = 6  # as a git host spells them
nb_execution_mode = "off"
nb_merge_streams = True
highlight_language = "none"

autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"
autodoc_inherit_docstrings = False  # a method is described once, on its base class
napoleon_google_docstring = False
napoleon_use_param = False  # keeps together the arguments that share a description
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"mixzoo {release}"
html_copy_source = False
html_show_copyright = False
html_domain_indices = False
html_static_path = ["site.css"]
html_css_files = ["site.css"]

PUBLIC_MODULES = ["mixzoo", "mixzoo.datasets", "mixzoo.plots", "mixzoo.priors", "mixzoo.zoo"]
SECTIONS = ["models/README", "notebooks/README"]
logger = logging.getLogger(__name__)


def linked_pages(text: str) -> list[str]:
    """The pages that this Markdown links to, in order and once each."""
    return list(dict.fromkeys(re.findall(r"\]\(([\w/.-]+)\.(?:md|ipynb)[)#]", text)))


def toctree(pages: Iterable[str], caption: str = "") -> str:
    """A directive that puts these pages in the sidebar, and adds nothing to the page."""
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["\n\n```{toctree}", *options, "", *pages, "```\n"])


def contents(readme: str) -> str:
    """A group of pages for each row of the manual's table, then those that it leaves out."""
    manual = readme.partition("\n## The manual\n")[2].partition("\n## ")[0]
    rows = re.findall(r"^\|(.+?)\|(.*\]\(.*)$", manual, re.MULTILINE)
    groups = {purpose.strip().capitalize(): linked_pages(links) for purpose, links in rows}
    listed = {page for pages in groups.values() for page in pages}
    groups["More"] = [page for page in [*SECTIONS, "docs/reference"] if page not in listed]
    return "".join(toctree(pages, caption) for caption, pages in groups.items())


def add_navigation(app: Sphinx, docname: str, source: list[str]) -> None:
    """Sphinx warns of any page that this does not reach, so none can be left unlisted."""
    if docname == root_doc:
        source[0] += contents(source[0])
    elif docname in SECTIONS:
        source[0] += toctree(page for page in linked_pages(source[0]) if not page.startswith("."))


def check_reference(app: Sphinx, env: BuildEnvironment) -> None:
    """Warn of each public name that the reference leaves out."""
    documented = env.domains.python_domain.objects
    for module in PUBLIC_MODULES:
        for name in import_module(module).__all__:
            if f"{module}.{name}" not in documented:
                logger.warning("%s.%s is public, but on no page in docs/reference/", module, name)


def write_index(app: Sphinx, error: Exception | None) -> None:
    """The README is the front page."""
    if error is None and app.builder.name == "html":
        shutil.copyfile(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)  # a git host knows this language, and Pygments does not
    app.connect("source-read", add_navigation)
    app.connect("env-check-consistency", check_reference)
    app.connect("build-finished", write_index)
