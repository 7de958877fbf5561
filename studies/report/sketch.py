"""Drawings that need no axes, written as SVG directly, at a small part of a plot's cost."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape

import numpy as np
from numpy.typing import ArrayLike

INK = "#1d2730"
FONTS = "'Segoe UI', Helvetica, Arial"
NOT_XML = re.compile("[\x00-\x08\x0a-\x1f\ud800-\udfff\ufffe\uffff]")

_LETTER, _LINE = 6.6, 18  # in a key: a letter's width and a line's height


@dataclass
class Sketch:
    """A sheet in pixels, with y downwards. A style's keywords are SVG's, with `_` for `-`."""

    width: float
    height: float
    size: float = 12
    """Of its text."""
    _parts: list[str] = field(default_factory=list)

    def shape(self, points: ArrayLike, fill: str, **style: object) -> None:
        """A polygon through (n, 2) points."""
        self._add("polygon", points=_path(points), fill=fill, **style)

    def box(self, left: float, top: float, right: float, bottom: float, fill: str) -> None:
        self.shape([(left, top), (right, top), (right, bottom), (left, bottom)], fill)

    def line(self, points: ArrayLike, stroke: str, width: float = 1.0, **style: object) -> None:
        """Through (n, 2) points."""
        path = _path(points)
        self._add("polyline", points=path, fill="none", stroke=stroke, stroke_width=width, **style)

    def circle(self, x: float, y: float, radius: float, fill: str, **style: object) -> None:
        self._add("circle", cx=x, cy=y, r=radius, fill=fill, **style)

    def text(self, x: float, y: float, text: str, anchor: str = "start", fill: str = INK) -> None:
        """One line, whose middle is at `y`."""
        if text:
            self._add("text", text, x=x, y=y + 0.35 * self.size, text_anchor=anchor, fill=fill)

    def upright_text(self, x: float, y: float, text: str) -> None:
        """One line that reads upwards, with its middle at this place."""
        turned = f"translate({x + 0.35 * self.size:.1f} {y:.1f}) rotate(-90)"
        if text:
            self._add("text", text, transform=turned, text_anchor="middle", fill=INK)

    def key(self, title: str, entries: Sequence[tuple[str, str]]) -> float:
        """Names and their colours along the top, in rows; returns where the drawing may start."""
        x, y = 4.0, _LINE / 2
        self.text(x, y, title)
        y += _LINE * bool(entries)
        for name, colour in entries:
            length = 22 + _LETTER * len(name)
            if x + length > self.width + 8:
                x, y = 4.0, y + _LINE
            self.box(x, y - 5, x + 11, y + 5, colour)
            self.text(x + 15, y, name)
            x += length
        return y + _LINE

    def group(self) -> str:
        """All that was drawn, as one element."""
        font = f'font-family="{FONTS}, sans-serif" font-size="{self.size}"'
        return f"<g {font}>{''.join(self._parts)}</g>"

    def svg(self) -> str:
        """The document, on one line."""
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{self.width:.0f}" '
            f'height="{self.height:.0f}" viewBox="0 0 {self.width:.0f} {self.height:.0f}">'
            f"{self.group()}</svg>"
        )

    def _add(self, tag: str, text: str = "", /, **style: object) -> None:
        values = (f"{each:.1f}" if isinstance(each, float) else each for each in style.values())
        pairs = (f'{k.replace("_", "-")}="{v}"' for k, v in zip(style, values, strict=True))
        self._parts.append(f"<{tag} {' '.join(pairs)}>{escape(NOT_XML.sub(' ', text))}</{tag}>")


def round_step(span: float, most: int) -> float:
    """The least of 1, 2 or 5 times a power of ten that covers the span in `most` steps."""
    steps = 10 ** np.floor(np.log10(span / most)) * np.array([1.0, 2.0, 5.0, 10.0])
    return float(steps[steps * most >= span * (1 - 1e-9)][0])


def _path(points: ArrayLike) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in np.asarray(points, dtype=float).tolist())
