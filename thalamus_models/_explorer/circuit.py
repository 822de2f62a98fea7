"""A model's circuit as an SVG drawing, from the pathways that it declares."""

import cmath
import itertools
import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

# Places and directions in the drawing are complex numbers.
_CENTRE, _RADII = 160 + 92j, (112, 56)
_MOST_ORDERED = 7
#: A reversal potential that has moved this far towards the other sign leaves a pathway's sign in doubt.
_DOUBTFUL_SHIFT_MV = 10


def _level(value: Any) -> float:
    """Return a value's size. A waveform counts at its largest, since its pathway acts at some time."""
    return max(map(abs, value.extremes)) if hasattr(value, "extremes") else abs(value)


def _is_empty(description: Any, name: str, values: Mapping[str, Any]) -> bool:
    size = description.populations[name].size if name in description.populations else 1
    return not (values[size] if isinstance(size, str) else size)


def _signs(value: Any) -> set[float]:
    return {math.copysign(1, end) for end in getattr(value, "extremes", (value,)) if end}


def _has_shifted_reversal(description: Any, part: str, values: Mapping[str, Any]) -> bool:
    """Whether an excitatory pathway's reversal potential has been much lowered, or an inhibitory one's raised."""
    direction = -1 if " -> " in part else 1
    declared = {name: description.parameters[name] for name in description.circuit[part]}
    return any(
        direction * (end - usual.value) > _DOUBTFUL_SHIFT_MV
        for name, usual in declared.items()
        if usual.unit == "mV" and "reversal" in usual.meaning
        for end in getattr(values[name], "extremes", (values[name],))
    )


def _pathways_of(description: Any, part: str, values: Mapping[str, Any]) -> list[tuple[float, str]]:
    """Return the strength and the arrow of each pathway that a part stands for.

    A strength is relative to that at the defaults, and 0 for a cut pathway. The declared sign is not drawn if a weight
    speaks against it: a negative one in an excitatory pathway, or one that has changed its sign in an inhibitory one.
    Nor is it drawn if its reversal potential speaks against it.
    """
    own, (source, arrow, target) = set(description.circuit[part]), part.split()
    if _has_shifted_reversal(description, part, values):
        arrow = "--"
    products: dict[frozenset[str], None] = {}
    for pathway in description.pathways.values():
        names = {pathway.weight, pathway.connect, *pathway.factors}
        factors = frozenset(name for name in names if isinstance(name, str) and name in values)
        ends = zip((pathway.source, pathway.target), (source, target), strict=True)
        # A drawing may give a name of its own to a place, as it does to the triad.
        if factors <= own and all(
            drawn not in description.populations or end.partition(".")[0] == drawn for end, drawn in ends
        ):
            products[factors] = None
    if _is_empty(description, source, values) or _is_empty(description, target, values):
        return [(0, arrow)]
    if not products:
        return [(0 if own and own <= set(description.idle) else 1, arrow)]

    def ratio(name: str) -> float:
        presets = [preset.get(name, 0) for preset in description.presets.values()]
        usual = _level(description.parameters[name].value) or max(map(_level, presets), default=0)
        return _level(values[name]) / usual if usual else float(_level(values[name]) > 0)

    def is_reversed(name: str) -> bool:
        usual = _signs(description.parameters[name].value) if arrow == "-|" else {1.0}
        return bool(usual and _signs(values[name]) - usual)

    return [(math.prod(map(ratio, factors)), "--" if any(map(is_reversed, factors)) else arrow) for factors in products]


def drawing(description: Any, values: Mapping[str, Any]) -> str:
    """Draw the parts at some values. Those with a changed parameter are marked."""
    circuit = description.circuit
    pathways = {part: words for part in circuit if len(words := part.split()) == 3}
    pairs = [(source, target) for source, _, target in pathways.values()]
    names = [*dict.fromkeys([*itertools.chain(*pairs), *(part for part in circuit if part not in pathways)])]
    if not names:
        return ""
    places = _places(names, pairs)

    def group(part: str, shapes: str, title: str, strength: float) -> str:
        is_changed = any(values[name] != description.parameters[name].value for name in circuit.get(part, ()))
        classes = " ".join(filter(None, ["changed" if is_changed else "", "" if strength else "cut"]))
        chosen = f' data-part="{escape(part)}"' if part in circuit else ""
        return f'<g class="{classes}"{chosen} data-strength="{strength:.3g}"><title>{escape(title)}</title>{shapes}</g>'

    groups, drawn = [], list[tuple[str, str]]()
    for part, (source, _, target) in pathways.items():
        for strength, arrow in _pathways_of(description, part, values):
            earlier = drawn.count((source, target))
            if source == target:
                points = _loop(source, places[source], earlier)
            else:
                points = _arc(source, target, places, 15 * ((target, source) in pairs) + 22 * earlier)
            drawn.append((source, target))
            width = min(max(2 * math.sqrt(strength), 0.5), 5) if strength else 1
            title = f"{source} → {target}: {f'{strength:.2g} times the usual strength' if strength else 'cut'}"
            groups.append(group(part, _line(points, width, arrow), title, strength))
    for name, at in places.items():
        body = f'<ellipse cx="{at.real:.1f}" cy="{at.imag:.1f}" rx="{_half_width(name)}" ry="13"/>'
        body += f'<text x="{at.real:.1f}" y="{at.imag:.1f}">{escape(name)}</text>'
        meaning = description.populations[name].meaning if name in description.populations else ""
        groups.append(group(name, body, meaning or name, not _is_empty(description, name, values)))
    label = "The circuit. Its parts are also in the list below."
    return f'<svg viewBox="0 0 320 184" role="img" aria-label="{label}">{"".join(groups)}</svg>'


def _places(names: list[str], pairs: Sequence[tuple[str, str]]) -> dict[str, complex]:
    """Put the populations on an ellipse, the first on the left, in the order that makes the pathways shortest."""
    turns = [-cmath.exp(2j * cmath.pi * place / len(names)) for place in range(len(names))]

    def length(order: Sequence[str]) -> float:
        return round(sum(abs(turns[order.index(a)] - turns[order.index(b)]) for a, b in pairs), 6)

    others = itertools.permutations(names[1:]) if len(names) <= _MOST_ORDERED else [tuple(names[1:])]
    order = min(([names[0], *rest] for rest in others), key=length)
    return {
        name: _CENTRE + complex(turn.real * _RADII[0], turn.imag * _RADII[1])
        for name, turn in zip(order, turns, strict=True)
    }


def _half_width(name: str) -> float:
    return 12 + 3 * len(name)


def _rim(name: str, at: complex, towards: complex) -> complex:
    """Return the point just outside a population's ellipse, on the way to another point."""
    way = towards - at
    return at + way / abs(complex(way.real / (_half_width(name) + 3), way.imag / 16))


def _arc(source: str, target: str, places: Mapping[str, complex], bend: float) -> list[complex]:
    start, end = places[source], places[target]
    middle = (start + end) / 2 + bend * 1j * (end - start) / abs(end - start)
    return [_rim(source, start, middle), middle, middle, _rim(target, end, middle)]


def _loop(name: str, at: complex, earlier_loops: int) -> list[complex]:
    """Return a loop above or below a population, on the side that faces away from the others."""
    outward = (1j if at.imag > _CENTRE.imag + 1 else -1j) * (-1) ** earlier_loops
    bends = [at + 48 * outward * cmath.exp(turn) for turn in (-0.6j, 0.6j)]
    return [_rim(name, at, bends[0]), *bends, _rim(name, at, bends[1])]


def _line(points: Sequence[complex], width: float, arrow: str) -> str:
    """Return a cubic curve that ends in an arrowhead, a dot, or an open diamond where the sign is unknown."""

    def listed(*some: complex) -> str:
        return " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in some)

    end = points[-1]
    back = (points[-2] - end) / abs(points[-2] - end)
    course = f"M {listed(points[0])} C {listed(*points[1:-1], end + 4 * back)}"
    path = f'<path class="target" d="{course}"/><path d="{course}" stroke-width="{width:.2f}"/>'
    if arrow == "--":
        corners = (end + corner * back for corner in (0, 5 + 5j, 10, 5 - 5j))
        return f'{path}<polygon class="unsigned" points="{listed(*corners)}"/>'
    if arrow == "-|":
        return f'{path}<circle cx="{(end + 2 * back).real:.1f}" cy="{(end + 2 * back).imag:.1f}" r="4.5"/>'
    return f'{path}<polygon points="{listed(end, end + (9 + 4.5j) * back, end + (9 - 4.5j) * back)}"/>'
