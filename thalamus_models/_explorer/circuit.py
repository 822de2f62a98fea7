"""A model's circuit as an SVG drawing, from the pathways that it declares."""

import cmath
import itertools
from collections.abc import Collection, Mapping, Sequence
from html import escape

# Places and directions in the drawing are complex numbers.
_CENTRE, _RADII = 160 + 92j, (112, 56)
_MOST_ORDERED = 7


def drawing(circuit: Mapping[str, Sequence[str]], changed: Collection[str], touched: str | None) -> str:
    """Draw the parts. Those with a ``changed`` parameter are marked, and most of all those with the ``touched`` one."""
    pathways = {part: words for part in circuit if len(words := part.split()) == 3}
    pairs = [(source, target) for source, _, target in pathways.values()]
    names = [*dict.fromkeys([*itertools.chain(*pairs), *(part for part in circuit if part not in pathways)])]
    if not names:
        return ""
    places = _places(names, pairs)

    def group(part: str, shapes: str) -> str:
        own = circuit.get(part, ())
        state = "touched" if touched in own else "changed" if set(own) & set(changed) else ""
        title = escape(f"{part}: {', '.join(own)}" if own else part)
        return f'<g class="{state}" data-part="{escape(part)}"><title>{title}</title>{shapes}</g>'

    groups = []
    for index, (part, (source, kind, target)) in enumerate(pathways.items()):
        if source == target:
            points = _loop(source, places[source], pairs[:index].count((source, target)))
        else:
            points = _arc(source, target, places, is_bent=(target, source) in pairs)
        groups.append(group(part, _line(points, is_inhibitory=kind == "-|")))
    for name, at in places.items():
        body = f'<ellipse cx="{at.real:.1f}" cy="{at.imag:.1f}" rx="{_half_width(name)}" ry="13"/>'
        groups.append(group(name, f'{body}<text x="{at.real:.1f}" y="{at.imag:.1f}">{escape(name)}</text>'))
    legend = '<p class="soft">Arrows excite, dots inhibit. Orange is being changed.</p>'
    return f'<svg viewBox="0 0 320 184" role="img" aria-label="The circuit">{"".join(groups)}</svg>{legend}'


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


def _arc(source: str, target: str, places: Mapping[str, complex], *, is_bent: bool) -> list[complex]:
    start, end = places[source], places[target]
    middle = (start + end) / 2 + is_bent * 15j * (end - start) / abs(end - start)
    return [_rim(source, start, middle), middle, middle, _rim(target, end, middle)]


def _loop(name: str, at: complex, earlier_loops: int) -> list[complex]:
    """Return a loop above or below a population, on the side that faces away from the others."""
    outward = (1j if at.imag > _CENTRE.imag + 1 else -1j) * (-1) ** earlier_loops
    bends = [at + 48 * outward * cmath.exp(turn) for turn in (-0.6j, 0.6j)]
    return [_rim(name, at, bends[0]), *bends, _rim(name, at, bends[1])]


def _line(points: Sequence[complex], *, is_inhibitory: bool) -> str:
    """Return a cubic curve that ends in a dot or an arrow."""

    def listed(*some: complex) -> str:
        return " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in some)

    end = points[-1]
    back = (points[-2] - end) / abs(points[-2] - end)
    path = f'<path d="M {listed(points[0])} C {listed(*points[1:-1], end + 4 * back)}"/>'
    if is_inhibitory:
        return f'{path}<circle cx="{(end + 2 * back).real:.1f}" cy="{(end + 2 * back).imag:.1f}" r="4.5"/>'
    return f'{path}<polygon points="{listed(end, end + (9 + 4.5j) * back, end + (9 - 4.5j) * back)}"/>'
