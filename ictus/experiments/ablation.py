"""Word errors with each of a system's scores alone, and with each of its parts left out."""

from collections.abc import Iterator, Mapping, Sequence

from ictus.prosody.part import part_class
from ictus.scoring.errors import ErrorReport, percent
from ictus.scoring.results import Result
from ictus.scoring.significance import matched_pairs
from ictus.search.system import BASE_WEIGHTS, VOWELS, System


def ablation_rows(system: System, columns: Sequence[str]) -> dict[str, list[str]]:
    """Return the prosody columns of each row. All but the first also get the vowels' constant."""
    parts = {p.kind: [c for c in p.columns if c in system.columns] for p in system.parts}
    everything = [column for own in parts.values() for column in own]
    if len(parts) > 1:
        rows = {f"only {kind}": own for kind, own in parts.items()}
        for kind, own in parts.items():
            rows[f"without {kind}"] = [column for column in everything if column not in own]
    else:
        rows = {column: [column] for column in columns if column not in (*BASE_WEIGHTS, VOWELS)}
        for kind in parts:
            groups = part_class(kind).groups.items()
            rows |= {name: list(g.columns) for name, g in groups if set(g.columns) <= set(columns)}
    rows = {"control": [], **rows, "all": everything}
    return {"none": []} | {row: [VOWELS, *own] for row, own in rows.items()}


def ablation_results(
    name: str, system: System, set_name: str, reports: Mapping[str, ErrorReport]
) -> Iterator[Result]:
    """Yield the rows' errors, and their gains over a part's plain score if it has one.

    The plain score is no fair rival on lattices that the part's other scores have pruned.
    """
    for row, report in reports.items():
        for figure in _figures(report, reports["none"]):
            yield Result(f"ablation_{name}", row, set_name, *figure)
    for part in (part_class(own.kind) for own in system.parts):
        pruned = any(system.weights.get(c) for c in part.search_columns if c != part.plain_column)
        if part.plain_column and part.plain_column in reports and not pruned:
            for row in (row for row in (*part.groups, "all") if row in reports):
                for figure in _figures(reports[row], reports[part.plain_column]):
                    yield Result(f"{part.kind}_over_plain", row, set_name, *figure)


def _figures(report: ErrorReport, reference: ErrorReport) -> Iterator[tuple[str, float]]:
    counts = {
        "wer": report.errors,
        "sub": report.substitutions,
        "del": report.deletions,
        "ins": report.insertions,
    }
    yield from ((metric, percent(count, report.words)) for metric, count in counts.items())
    if report is not reference:
        yield "gain", percent(reference.errors - report.errors, reference.errors)
        yield "p", matched_pairs(reference, report).p_value
