"""The incumbent and the upper bound over time, as a step chart in SVG."""

import math
from collections.abc import Sequence

from paretomap.model.result import TOLERANCE, Progress
from paretomap.report.markup import Markup, tag

_WIDTH, _HEIGHT = 480, 200
_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 456, 14, 170
_LEAST_RANGE = 1e-6


def draw_bounds(history: Sequence[Progress]) -> Markup:
    """The history must hold at least one finite value."""
    series = {
        "bound": [(p.seconds, p.log_upper_bound) for p in history if math.isfinite(p.log_upper_bound)],
        "best": [(p.seconds, p.log_probability) for p in history if math.isfinite(p.log_probability)],
    }
    values = [value for points in series.values() for _, value in points]
    spread = max(values) - min(values)
    margin = 0.08 * spread if spread > _LEAST_RANGE else 1.0
    low, high = min(values) - margin, max(values) + margin
    end = max(history[-1].seconds, _LEAST_RANGE)
    unit, scale = ("s", 1) if end >= 1 else ("ms", 1000)

    def across(seconds: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * seconds / end

    def down(value: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * (value - low) / (high - low)

    parts = []
    for value, label in _ticks(low, high):
        parts.append(tag("path.grid", d=f"M{_LEFT} {down(value):.1f}H{_RIGHT}"))
        parts.append(tag("text", label, x=_LEFT - 8, y=down(value) + 4, text_anchor="end"))
    for time, label in _ticks(0, end * scale):
        parts.append(
            tag("text", f"{label} {unit}", x=across(time / scale), y=_BOTTOM + 20, text_anchor="middle")
        )
    for name, points in series.items():
        if points:
            steps = "".join(f"H{across(seconds):.1f}V{down(value):.1f}" for seconds, value in points)
            start = f"M{across(points[0][0]):.1f} {down(points[0][1]):.1f}"
            parts.append(tag(f"path.{name}", d=f"{start}{steps}H{_RIGHT}"))
            parts.append(
                tag(f"circle.{name}", cx=_RIGHT, cy=down(points[-1][1]), r=6 if name == "bound" else 3)
            )
    _, value, bound = history[-1]
    if bound - value <= TOLERANCE:
        parts.append(tag("text.proved", "the bounds meet", x=_RIGHT, y=down(value) - 12, text_anchor="end"))
    view = f"0 0 {_WIDTH} {_HEIGHT}"
    return tag("svg.chart", *parts, viewBox=view, role="img", aria_label="The bounds over time")


def _ticks(low: float, high: float) -> list[tuple[float, str]]:
    """Up to six round numbers in the range, each with its label."""
    power = math.floor(math.log10((high - low) / 5))
    step = next(size for multiple in (1, 2, 5, 10) if (high - low) / (size := multiple * 10.0**power) <= 5.5)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    values = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [(value, f"{value:.{decimals}f}") for value in values]
