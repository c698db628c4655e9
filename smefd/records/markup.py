"""HTML and SVG built so that text can never turn into markup."""

import html
from collections.abc import Iterable
from typing import TypeAlias


class Markup(str):
    """Finished markup. Any other string is text, and is escaped."""


Content: TypeAlias = "str | Iterable[Content] | None"

_WITHOUT_END_TAG = frozenset({"meta", "br"})


def _render(content: Content) -> str:
    if content is None:
        return ""
    if isinstance(content, Markup):
        return content
    if isinstance(content, str):
        return html.escape(content)
    return "".join(_render(part) for part in content)


def tag(name: str, /, *content: Content, **attributes: str | float) -> Markup:
    """An element. In attribute names, `class_` stands for "class" and `stroke_width` for "stroke-width"."""
    opening = name
    for key, value in attributes.items():
        text = html.escape(value) if isinstance(value, str) else f"{round(value, 2):g}"
        opening += f' {key.rstrip("_").replace("_", "-")}="{text}"'
    return Markup(f"<{opening}>" if name in _WITHOUT_END_TAG else f"<{opening}>{_render(content)}</{name}>")
