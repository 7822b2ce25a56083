from ictus.experiments.calibration import false_verdicts
from ictus.scoring.errors import score


def test_only_the_pairs_with_a_really_worse_run_get_a_verdict():
    refs = {f"u{n}": ["A"] for n in range(400)}
    wrong = {"a": range(100), "b": range(10, 111), "c": range(20, 119), "broken": range(250)}
    reports = {
        run: score(refs, {u: ["B" if n in own else "A"] for n, u in enumerate(refs)})
        for run, own in wrong.items()
    }
    figures = {row.metric: row.value for row in false_verdicts(reports, {}, "test")}
    assert (figures["pairs"], figures["helps_or_hurts"]) == (6, 3)
    assert round(figures["largest_gain"]) == 153
