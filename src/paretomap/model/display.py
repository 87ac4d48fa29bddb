"""Names and numbers as people read them, and the plain HTML tables that notebooks show."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from paretomap.model.network import Network
    from paretomap.model.result import Ranking, Result

_MOST_ROWS = 60
_MOST_NAMES = 12
# Control characters, line breaks, lone surrogates and the marks that reorder the text after them.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(name: object) -> str:
    """The name on one line, with whatever a terminal would obey spelled out as an escape."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], str(name))


def escaped(name: object) -> str:
    # Notebooks typeset whatever stands between two dollar signs, unless they are in different elements.
    return html.escape(printable(name)).replace("$", "<span>$</span>")


def from_log(log_value: float) -> str:
    """exp(log_value) to six figures, even where no float holds it."""
    if abs(log_value) < 700 or not math.isfinite(log_value):
        return f"{math.exp(log_value):.6g}"
    exponent, fraction = divmod(log_value / math.log(10), 1)
    digits, carry = f"{10**fraction:.5e}".split("e")
    return f"{float(digits):g}e{int(exponent) + int(carry):+d}"


def percent(share: float | None) -> str:
    """A posterior. Only certainty reads as 100%, and only impossibility as 0%."""
    if share is None:
        return "out of reach"
    if 0.9995 <= share < 1 - 1e-12:
        return ">99.9%"
    return f"{100 * share:.1f}%" if share >= 0.001 else f"{100 * share:.2g}%"


def gap(log_probability: float, log_upper_bound: float) -> str:
    """The most that a better assignment can exceed this one by, as a factor."""
    excess = max(0.0, log_upper_bound - log_probability)
    return f"(1 + {math.expm1(excess):.2g})" if 0 < excess < 1e-4 else from_log(excess)


def verdict(result: Result) -> str:
    """The status, and for an unproved answer how far off it may be."""
    if result.status == "optimal":
        return "optimal"
    factor = gap(result.log_probability, result.log_upper_bound)
    return f"{result.status}: the best is at most {factor} times as probable"


def facts(result: Result) -> list[tuple[str, str]]:
    """What to say beside an assignment, as (label, text)."""
    rows = [
        ("status", verdict(result)),
        ("posterior", _posterior(result)),
        ("p(answer, evidence)", _least(result) + _with_log(result.log_probability)),
    ]
    if result.status != "optimal":
        rows.append(("upper bound", _with_log(result.log_upper_bound)))
    if result.statistics.stopped_by:
        rows.append(("stopped by", result.statistics.stopped_by))
    return rows


def ranking_rows(
    ranking: Ranking, most_columns: int, *, detailed: bool = True
) -> tuple[list[object], list[list[object]]]:
    """A header, and a row for each result: its states, or for a long query its changes from the best."""
    best = ranking[0].assignment if ranking else {}
    wide = len(best) > most_columns
    header: list[object] = ["rank", *(["changes from the best"] if wide else best), "posterior"]
    rows = []
    for rank, result in enumerate(ranking, 1):
        changes = [f"{name}={state}" for name, state in result.assignment.items() if state != best[name]]
        row = [
            rank,
            *([", ".join(changes) or "none"] if wide else result.assignment.values()),
            _posterior(result),
        ]
        if detailed:
            row += [_least(result) + from_log(result.log_probability), result.status]
        rows.append(row)
    return header + (["p(answer, evidence)", "status"] if detailed else []), rows


def _some(names: Sequence[object]) -> str:
    rest = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(map(str, names[:_MOST_NAMES])) + rest


def result_html(result: Result) -> str:
    rows = list(result.assignment.items())
    caption = "<br>".join(f"<b>{label}</b> {escaped(text)}" for label, text in facts(result))
    return _table(["variable", "state"], rows[:_MOST_ROWS], len(rows), caption)


def ranking_html(ranking: Ranking) -> str:
    header, rows = ranking_rows(ranking, _MOST_NAMES)
    caption = f"<b>posterior together</b> {escaped(percent(ranking.mass))}"
    return _table(header, rows[:_MOST_ROWS], len(rows), caption)


def network_html(network: Network) -> str:
    names = network.variables
    columns = 3 if network.is_bayesian else 2
    rows = [
        [name, _some(network.states(name)), _some(network.parents(name))][:columns]
        for name in names[:_MOST_ROWS]
    ]
    return _table(["variable", "states", "parents"][:columns], rows, len(names), escaped(repr(network)[1:-1]))


def _least(result: Result) -> str:
    return "" if result.value_is_exact else "at least "


def _posterior(result: Result) -> str:
    return ("" if result.posterior is None else _least(result)) + percent(result.posterior)


def _with_log(log_value: float) -> str:
    return f"{from_log(log_value)} (ln {log_value:.6f})"


def _table(header: Sequence[object], rows: Sequence[Sequence[object]], total: int, caption: str) -> str:
    def line(tag: str, cells: Iterable[object]) -> str:
        return (
            "<tr>" + "".join(f'<{tag} style="text-align:left">{escaped(c)}</{tag}>' for c in cells) + "</tr>"
        )

    body = "".join(line("td", row) for row in rows)
    if total > len(rows):
        body += f'<tr><td colspan="{len(header)}">and {total - len(rows):,} more</td></tr>'
    return (
        f"<div><table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table><p>{caption}</p></div>"
    )
