"""Which elements of a web page are raised, lowered, struck through or hidden, by tag or by CSS."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from compliance.files.values.runs import HIDDEN, LOWERED, RAISED, SIZE, STRUCK, WHITE

_BY_TAG = {"sup": RAISED, "sub": LOWERED, "small": f"{SIZE}small"}
_BY_TAG |= dict.fromkeys(("s", "strike", "del"), STRUCK)
_BY_DECLARATION = {
    re.compile(rf"(?:^|;)\s*(?:{pattern})", re.IGNORECASE): style
    for pattern, style in (
        (r"vertical-align\s*:\s*(super|\+?[0.]*[1-9])|font-variant-position\s*:\s*super", RAISED),
        (r"vertical-align\s*:\s*(sub|-[0.]*[1-9])|font-variant-position\s*:\s*sub", LOWERED),
        (r"text-decoration(-line)?\s*:[^;]*line-through|text-line-through\s*:\s*(single|double)", STRUCK),
        (r"display\s*:\s*none|visibility\s*:\s*(hidden|collapse)", HIDDEN),
        (r"(font-size|opacity)\s*:\s*0(?![.0-9])", HIDDEN),
        (r"color\s*:\s*(white\b|transparent|#fff(fff)?\b|rgb\(255,\s*255,\s*255\))", WHITE),
    )
}
_AT_THE_TOP = re.compile(r"vertical-align\s*:\s*(text-)?top", re.IGNORECASE)
_COMPOUND = re.compile(r"[\w-]*(?:[.#][\w-]+)*")
_MOST_RULES = 500


class Element(NamedTuple):
    tag: str
    names: frozenset[str]
    """What a selector can call it, such as "td", ".old" and "#first"."""
    styles: frozenset[str]
    """Its own styles, and those that it inherits."""


def _declared(declarations: str) -> set[str]:
    return {style for pattern, style in _BY_DECLARATION.items() if pattern.search(declarations)}


class StyleSheet:
    """The page's own rules that select by tag, class, id and ancestor."""

    def __init__(self, page: str) -> None:
        self._rules: list[tuple[list[set[str]], set[str]]] = []
        for part in re.split(r"<style\b", page, flags=re.IGNORECASE)[1:]:
            self._add(re.split("</style", part.partition(">")[2], maxsplit=1, flags=re.IGNORECASE)[0])

    def _add(self, css: str) -> None:
        css = re.sub(r"/\*.*?(\*/|\Z)|<!--|-->", "", css, flags=re.DOTALL)
        depth, selectors = 0, ""
        for text, brace in re.findall(r"([^{}]*)([{}]|\Z)", css):
            if brace == "{":
                depth, selectors = depth + 1, text.rpartition(";")[2]
                continue
            # A deeper rule is for another medium, such as print.
            for selector in selectors.split(",") if depth == 1 and (styles := _declared(text)) else ():
                steps = selector.replace(">", " ").lower().split()
                if steps and all(map(_COMPOUND.fullmatch, steps)) and len(self._rules) < _MOST_RULES:
                    self._rules.append(([set(re.findall(r"[.#]?[\w-]+", step)) for step in steps], styles))
            depth = max(depth - 1, 0)

    def element(self, tag: str, attributes: dict[str, str | None], ancestors: Sequence[Element]) -> Element:
        classes = (f".{name}" for name in (attributes.get("class") or "").lower().split())
        names = frozenset([tag, f"#{(attributes.get('id') or '').lower()}", *classes])
        inline = attributes.get("style") or ""
        styles = _declared(inline) if inline else set()
        if tag in _BY_TAG:
            styles.add(_BY_TAG[tag])
        if "hidden" in attributes:
            styles.add(HIDDEN)
        if tag in ("span", "font", "small", "a") and _AT_THE_TOP.search(inline):
            styles.add(RAISED)
        for steps, declared in self._rules:
            remaining = iter(ancestors)
            if steps[-1] <= names and all(any(s <= above.names for above in remaining) for s in steps[:-1]):
                styles |= declared
        if tag in ("td", "th", "tr"):  # here, vertical-align places the whole text in its box
            styles -= {RAISED, LOWERED}
        inherited = ancestors[-1].styles if ancestors else frozenset()
        if tag in ("td", "th"):  # hidden rows and columns are read, as in a workbook
            return Element(tag, names, (inherited | styles) - {HIDDEN})
        return Element(tag, names, inherited | styles)
