"""Links `pg.name` and `pugraph command` to their pages, and tidies the pages of the classes.

The links are added here so that the Markdown needs no markup that a repository would not show.
"""

import re
from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

from pugraph.cli.commands import COMMANDS

BUILT_BY_USERS = {"pugraph.Graph"}
"""The other classes are results, whose constructors would only distract, or take keywords."""


def target_of(text: str) -> dict[str, str] | None:
    if found := re.fullmatch(r"pg\.(\w+)", text):
        return {"refdomain": "py", "reftype": "obj", "reftarget": f"pugraph.{found[1]}"}
    if (found := re.fullmatch(r"pugraph (\w+)", text)) and found[1] in COMMANDS:
        page = f"/reference/generated/{found[1]}"
        return {"refdomain": "std", "reftype": "doc", "reftarget": page}
    return None


def add_links(app: Sphinx, document: nodes.document) -> None:
    for code in list(document.findall(nodes.literal)):
        if not isinstance(code.parent, nodes.reference | pending_xref) and (
            target := target_of(code.astext())
        ):
            link = pending_xref(refexplicit=True, refwarn=True, refdoc=app.env.docname, **target)
            code.replace_self(link)
            link += nodes.inline("", "", code)


def hide_constructor(app: Sphinx, kind: str, name: str, *_: Any) -> tuple[str, None] | None:
    return ("", None) if kind == "class" and name not in BUILT_BY_USERS else None


def skip_foreign(app: Sphinx, kind: str, name: str, member: Any, *_: Any) -> bool | None:
    """Leave out the methods that a result inherits from `tuple` or `Mapping`."""
    foreign = callable(member) and not (getattr(member, "__module__", "") or "").startswith(
        "pugraph"
    )
    return True if kind == "class" and foreign else None


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", add_links)
    app.connect("autodoc-process-signature", hide_constructor, priority=100)
    app.connect("autodoc-skip-member", skip_foreign)
