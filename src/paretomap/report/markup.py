"""HTML and SVG in which only `tag` makes markup, so a name from a file can never become any."""

import html
from collections.abc import Iterable

from paretomap.model.display import printable


class Markup(str):
    """Text that is already safe to put in the page."""


def joined(parts: Iterable[object]) -> Markup:
    return Markup("".join(part if isinstance(part, Markup) else _safe(part) for part in parts))


def tag(element: str, /, *children: object, **attributes: object) -> Markup:
    """`tag("p.note", "text", data_x=1)` is `<p class="note" data-x="1">text</p>`."""
    name, *classes = element.split(".")
    if classes:
        attributes["class"] = " ".join(classes)
    pairs = "".join(f' {key.replace("_", "-")}="{_safe(value)}"' for key, value in attributes.items())
    return Markup(f"<{name}{pairs}>{joined(children)}</{name}>")


def _safe(value: object) -> str:
    return html.escape(printable(round(value, 1) if isinstance(value, float) else value))
