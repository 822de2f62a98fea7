"""Text on the page."""

import math
from html import escape
from pathlib import Path
from typing import Any

from bokeh.models import Div

#: Each of Bokeh's elements is sealed off from the page's style, and needs this one.
STYLE = Path(__file__).with_name("elements.css").read_text(encoding="utf-8")


def text_box(*classes: str, html: str = "") -> Div:
    return Div(
        text=html, css_classes=[*classes], stylesheets=[STYLE], disable_math=True, sizing_mode="stretch_width", margin=0
    )


def number(value: Any) -> str:
    """Write a value briefly, and a NaN as a dash."""
    if not isinstance(value, float):
        return str(value)
    return "–" if math.isnan(value) else f"{value:.5g}"


def with_unit(value: Any, unit: str) -> str:
    return f"{number(value)} {unit}".strip()


def notice(message: str, kind: str = "error") -> str:
    """Return a message as HTML, or nothing for an empty one."""
    return f'<p class="{kind}" role="alert">{escape(message)}</p>' if message else ""
