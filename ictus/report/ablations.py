"""Names for the scores that a system weighs, and the table that tries each of them alone."""

from collections.abc import Mapping

from ictus.report.sections import Column, Table

# The columns that parts add to a lattice.
SCORES = {
    "stress_mixtures": "Stress mixtures, four classes",
    "stress_with_mfccs": "Stress mixtures with MFCCs",
    "stress_per_vowel": "Stress mixtures for each vowel",
    "stress_by_duration": "Stress mixtures by intrinsic duration",
    "stress_one_class": "One mixture for all vowels",
    "stress_second_pass": "Second-pass stress model",
    "stress_triphones": "Stress-dependent triphones",
    "phone_duration": "Plain phone durations",
    "relative_duration": "Relative durations",
    "absolute_duration": "Absolute durations",
    "duration_in_context": "Durations in context",
    "boundary_lm": "Boundary language model",
    "accent": "Accent likelihood",
    "f0_contour": "Generated F0 contour",
}
_PARTS = {
    "lexical_stress": "lexical stress",
    "stress_tree": "stress-dependent triphones",
    "duration": "duration",
    "phrasing": "phrasing",
}
ROWS = {
    "none": "No prosody score",
    "control": "Control: a constant per vowel",
    **SCORES,
    "hierarchy": "Plain, relative and absolute durations",
    **{f"only {kind}": f"Only {name}" for kind, name in _PARTS.items()},
    **{f"without {kind}": f"Without {name}" for kind, name in _PARTS.items()},
    "all": "All scores",
}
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


def ablation(system: str, title: str) -> Table:
    """Return the table of a system's word errors under each choice of scores."""
    columns = [Column("wer", "Dev WER, %", "dev", 2), *error_columns("test", {})]
    note = f"{NOTE} All columns but the first are on test."
    return Table(f"ablation_{system}", title, columns, ROWS, "Scores used", note)
