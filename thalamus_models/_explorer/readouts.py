"""What the page shows of a run besides its picture: the metrics, and the code that gives it."""

from html import escape
from typing import Any, NamedTuple

from bokeh.models import Button, Column, CustomJS, Row

from thalamus_models._explorer.panels import Panel
from thalamus_models._explorer.settings import Settings
from thalamus_models._explorer.text import number, text_box


class Shown(NamedTuple):
    """A run that worked, with the model as described at its settings."""

    settings: Settings
    description: Any
    result: Any
    panels: list[Panel]


def metrics_table(shown: Shown, pinned: Shown | None) -> str:
    metrics, meanings = shown.result.metrics, shown.description.metrics
    rows = [
        f"<tr><th>Metric</th><th>{'now' if pinned else ''}</th>{'<th class=pinned>pinned</th>' if pinned else ''}</tr>"
    ]
    for name in dict.fromkeys([*(name for name in meanings if name in metrics), *metrics]):
        value = float(metrics[name])
        cells = f'<td title="{escape(meanings.get(name, ""))}">{escape(name)}</td>'
        cells += f'<td data-metric="{escape(name)}" data-value="{value!r}">{number(value)}</td>'
        if pinned:
            cells += (
                f'<td class="pinned" data-pinned="{escape(name)}">{number(pinned.result.metrics.get(name, "–"))}</td>'
            )
        rows.append(f"<tr>{cells}</tr>")
    hint = "Point at a name for its meaning. A dash is a metric that this run does not have."
    return f'<table>{"".join(rows)}</table><p class="soft below">{hint}</p>{_differences(shown, pinned)}'


def _differences(shown: Shown, pinned: Shown | None) -> str:
    if pinned is None:
        return ""
    now, then = (
        {**one.result.params, **{name: getattr(one.result, name) for name in ("duration_ms", "trials", "seed")}}
        for one in (shown, pinned)
    )
    listed = ", ".join(f"{name} = {number(value)}" for name, value in then.items() if value != now.get(name))
    return f'<p class="pinned below">The pinned run, in grey, has {escape(listed or "the same settings")}.</p>'


class CodeBox:
    """Some code, and a button that copies it."""

    def __init__(self, kind: str) -> None:
        self._box = text_box(f"code-{kind.lower()}")
        copy = Button(label=f"Copy the {kind}", width=140, css_classes=[f"copy-{kind.lower()}"], margin=(0, 0, 0, 6))
        copy.js_on_click(CustomJS(args={"box": self._box}, code="navigator.clipboard.writeText(box.tags[0])"))
        self.view = Row(
            Column(self._box, sizing_mode="stretch_width"), copy, sizing_mode="stretch_width", margin=(6, 0, 0, 0)
        )

    def show(self, code: str) -> None:
        self._box.update(text=f"<pre>{escape(code)}</pre>", tags=[code])
