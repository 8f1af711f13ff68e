"""The result of `evaluate` as a table, Markdown, TSV or JSON. A table has a row for each system, or for each line."""

import itertools
import json
import re
from collections.abc import Sequence

from smtkit.metrics.display.terminal import align_columns, printable
from smtkit.metrics.translation.evaluation import SystemScore

_SIGNIFICANT = 0.05


def format_scores(scores: Sequence[SystemScore], layout: str) -> list[str]:
    if layout == "json":
        records = [{key: value for key, value in vars(score).items() if value is not None} for score in scores]
        return json.dumps(records, indent=2).split("\n")
    rows = _rows(scores, for_machines=layout == "tsv")
    if layout == "tsv":
        return ["\t".join(row) for row in rows]
    notes = list(dict.fromkeys(f"{score.metric}: {score.signature}" for score in scores))
    if any(score.p_value is not None for score in scores):
        notes.insert(0, f"* differs from {rows[1][0]} at p < {_SIGNIFICANT}")
    if layout == "table":
        return [*align_columns(rows), "", *notes]
    escaped = [[re.sub(r"([\\`*_<>\[\]|&])", r"\\\1", cell.strip()) for cell in row] for row in rows]
    escaped.insert(1, [":---", *["---:"] * (len(rows[0]) - 1)])
    return [*(f"| {' | '.join(row)} |" for row in escaped), "", *(f"- `{note}`" for note in notes)]


def _rows(scores: Sequence[SystemScore], for_machines: bool) -> list[list[str]]:
    """The header comes first."""
    tested = any(score.p_value is not None for score in scores)
    rows: list[dict[str, str]] = []
    for (system, line), group in itertools.groupby(scores, lambda score: (score.system, score.line)):
        rows.append({"system": printable(system)} | ({"line": str(line)} if line else {}))
        for score in group:
            rows[-1] |= _plain_cells(score, tested) if for_machines else _readable_cells(score, tested)
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def _plain_cells(score: SystemScore, tested: bool) -> dict[str, str]:
    cells = {score.metric: f"{score.score:.4f}"}
    if score.low is not None:
        cells |= {f"{score.metric}_low": f"{score.low:.4f}", f"{score.metric}_high": f"{score.high:.4f}"}
    if tested:
        cells[f"{score.metric}_p"] = "" if score.p_value is None else f"{score.p_value:.4g}"
    return cells


def _readable_cells(score: SystemScore, tested: bool) -> dict[str, str]:
    # NIST runs from 0 to about 12, and is published with four decimals.
    form = ".4f" if score.metric == "nist" else ".2f"
    cells = {score.metric: format(score.score, form)}
    if score.low is not None:
        cells[f"{score.metric} 95% CI"] = f"[{score.low:{form}}, {score.high:{form}}]"
    if tested:
        p = score.p_value
        cells[f"{score.metric} p"] = "" if p is None else f"{max(p, 1e-4):.4f}{'*' if p < _SIGNIFICANT else ' '}"
    return cells
