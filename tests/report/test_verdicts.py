"""What the table and the report conclude from error counts."""

import pytest

from ictus.corpora.corpus import Corpus
from ictus.report.outcomes import Verdict, headline, printed_table, read_outcomes
from ictus.report.page import render_report
from ictus.scoring.comparison import compare, rate_thirds
from ictus.scoring.errors import score
from ictus.scoring.results import Result

REFS = {f"u{n}": ["A"] for n in range(60)}


def results_of(test, dev=None, synthetic=False):
    """Return the rows of systems that give no hypothesis for their first so many utterances."""
    rows = [Result("corpus", "toy", "", "synthetic", synthetic)]
    rows += [Result("corpus", "toy", "test", "words", 60)]
    rows += [Result("systems", system, "", "main", 1) for system in test if system != "control"]
    for set_name, errors in {"dev": dev or test, "test": test}.items():
        reports = {s: score(REFS, dict(list(REFS.items())[n:])) for s, n in errors.items()}
        rows += compare(reports, set_name)
    return rows


@pytest.mark.parametrize(
    ("stress", "control", "verdict", "opening"),
    [
        (10, 30, Verdict.HELPS, "Prosody helped"),
        (5, 20, Verdict.HELPS, "Prosody helped"),
        (10, 11, Verdict.LIKE_CONTROL, "No clear gain"),
        (20, 5, Verdict.LIKE_CONTROL, "No clear gain"),
        (29, 30, Verdict.UNCLEAR, "No clear gain"),
        (30, 30, Verdict.NO_GAIN, "Prosody did not help"),
        (31, 30, Verdict.NO_GAIN, "Prosody did not help"),
        (50, 30, Verdict.HURTS, "Prosody hurt"),
    ],
)
def test_only_a_significant_gain_beyond_the_control_is_called_help(
    stress, control, verdict, opening
):
    outcomes = read_outcomes(results_of({"baseline": 30, "stress": stress, "control": control}))
    assert outcomes[1].verdict is verdict
    assert str(headline(outcomes)).startswith(opening)


def test_the_headline_follows_the_system_chosen_on_dev():
    results = results_of({"baseline": 30, "a": 5, "b": 30}, dev={"baseline": 30, "a": 25, "b": 20})
    assert str(headline(read_outcomes(results))).startswith(
        'Prosody did not help: the best prosodic system on dev, "b",'
    )


def test_synthetic_speech_supports_no_conclusion(tmp_path):
    results = results_of({"baseline": 30, "stress": 5}, synthetic=True)
    for text in (printed_table(results), render_report(results, Corpus("toy"), tmp_path, [], [])):
        assert "This speech is synthetic" in text
        assert "Prosody helped" not in text
        assert "no hypothesis for 5 of the test utterances" in text


@pytest.mark.parametrize("errors", [{"baseline": 3}, {"baseline": 0, "a": 0, "b": 9}])
def test_a_lone_or_faultless_baseline_prints_no_nan(errors, tmp_path):
    results = results_of(errors)
    for text in (printed_table(results), render_report(results, Corpus("toy"), tmp_path, [], [])):
        assert not {"nan", "nan%", "+nan", "inf"} & set(text.replace('"', " ").split())


def test_thirds_share_out_words_and_not_utterances():
    thirds = rate_thirds({"a": 1, "b": 2, "c": 3, "d": 4}, {"a": 10, "b": 5, "c": 5, "d": 10})
    assert thirds == {"a": "slow", "b": "medium", "c": "medium", "d": "fast"}
