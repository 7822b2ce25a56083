"""The report's table that tries each of a system's scores, or each of its parts, alone."""

from collections.abc import Mapping

from ictus.prosody.part import ProsodyPart
from ictus.scoring.sections import Column, Table

NOTE = (
    "Each row takes the best path through this system's own lattices, with weights chosen on dev, "
    "so it can differ from the table of word errors above. Gain and p are against the first row. "
    "All rows after it have the constant per vowel."
)
_ERRORS = {"wer": "WER", "sub": "Sub.", "del": "Del.", "ins": "Ins."}


def error_columns(set_name: str, paper: Mapping[str, tuple[float, ...]]) -> list[Column]:
    """`paper` gives a row's published word error rate, substitutions, deletions and insertions."""
    wer, *kinds = (
        Column(
            metric,
            f"{label}, %",
            set_name,
            2 if metric == "wer" else 1,
            {row: figures[i] for row, figures in paper.items()},
        )
        for i, (metric, label) in enumerate(_ERRORS.items())
    )
    return [wer, Column("gain", "Gain, %", set_name), Column("p", "p", set_name), *kinds]


def ablation_labels(*parts: type[ProsodyPart]) -> dict[str, str]:
    """Return the label of every row that the ablation of a system of `parts` can have."""
    return {
        "none": "No prosody score",
        "control": "Control: a constant per vowel",
        **{column: label for part in parts for column, label in part.labels.items()},
        **{name: group.label for part in parts for name, group in part.groups.items()},
        **{f"only {part.kind}": f"Only {part.title}" for part in parts},
        **{f"without {part.kind}": f"Without {part.title}" for part in parts},
        "all": "All scores",
    }


def ablation(system: str, title: str, *parts: type[ProsodyPart], remark: str = "") -> Table:
    """Return the table of a system's word errors under each choice of scores."""
    columns = [Column("wer", "Dev WER, %", "dev", 2), *error_columns("test", {})]
    note = f"{NOTE} All columns but the first are on test. {remark}".strip()
    return Table(f"ablation_{system}", title, columns, ablation_labels(*parts), "Scores used", note)
