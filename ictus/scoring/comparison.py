"""Every system against the baseline on one set, as rows of `results.json`."""

from collections.abc import Iterator, Mapping

from ictus.scoring.errors import ErrorReport
from ictus.scoring.results import Result
from ictus.scoring.significance import gain_interval, matched_pairs, rate_interval

BASELINE = "baseline"
CONTROL = "control"  # adds a constant in place of a prosody score
RATE_THIRDS = ("slow", "medium", "fast")
ARROW = " -> "  # joins the two words of a confusion; words hold no spaces
_CONFUSIONS_PER_KIND = 10


def compare(reports: Mapping[str, ErrorReport], set_name: str) -> Iterator[Result]:
    """Yield the table `wer`: rates in percent, and gains in percent of the baseline's errors."""
    for system, report in reports.items():
        figures = dict(zip(("wer", "wer_low", "wer_high"), rate_interval(report), strict=True))
        for count in ("words", "errors", "insertions", "deletions", "substitutions"):
            figures[count] = getattr(report, count)
        figures["missing"] = len(report.missing)
        if system != BASELINE and BASELINE in reports:
            gain = gain_interval(reports[BASELINE], report)
            figures.update(zip(("gain", "gain_low", "gain_high"), gain, strict=True))
            figures["p_value"] = matched_pairs(reports[BASELINE], report).p_value
        if system not in (BASELINE, CONTROL) and CONTROL in reports:
            figures["p_value_control"] = matched_pairs(reports[CONTROL], report).p_value
        for metric, value in figures.items():
            yield Result("wer", system, set_name, metric, value)


def break_down(
    table: str, reports: Mapping[str, ErrorReport], set_name: str, groups: Mapping[str, str]
) -> Iterator[Result]:
    """Yield each system's error rate in each group of utterances; the metric is the group."""
    for system, report in reports.items():
        for group, part in report.by_group(groups).items():
            yield Result(table, system, set_name, group, part.rate)


def rate_thirds(rates: Mapping[str, float], words: Mapping[str, int]) -> dict[str, str]:
    """Label utterances slow, medium or fast, so that each label has a third of the words."""
    total = max(sum(words[utterance] for utterance in rates), 1)
    thirds, passed = {}, 0
    for utterance in sorted(rates, key=lambda utterance: (rates[utterance], utterance)):
        middle = passed + words[utterance] / 2
        thirds[utterance] = RATE_THIRDS[min(int(3 * middle / total), 2)]
        passed += words[utterance]
    return thirds


def confusions(reports: Mapping[str, ErrorReport], set_name: str) -> Iterator[Result]:
    """Yield the baseline's commonest errors of each kind, and how often each system makes them."""
    counts = {system: report.pair_counts() for system, report in reports.items()}
    ranked = sorted(counts[BASELINE], key=lambda pair: (-counts[BASELINE][pair], pair))
    for kind in "SDI":
        for pair in [pair for pair in ranked if pair[0] == kind][:_CONFUSIONS_PER_KIND]:
            for system, count in counts.items():
                yield Result("confusions", system, set_name, ARROW.join(pair[1:]), count[pair])
