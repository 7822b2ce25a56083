"""What the error rates say about each system, and the short table that ends a run."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from ictus.scoring.comparison import BASELINE, CONTROL
from ictus.scoring.figures import ABSENT, Figures, number, p_value
from ictus.scoring.results import Result
from ictus.scoring.significance import LEVEL, Estimate

SYNTHETIC_WARNING = (
    "This speech is synthetic. The figures show that the recipe runs, not that a method works."
)


class Verdict(Enum):
    """A system against the baseline, on test."""

    HELPS = "helps"
    LIKE_CONTROL = "helps, but so does a constant score"
    UNCLEAR = "no significant gain"
    NO_GAIN = "does not help"
    HURTS = "hurts"
    NONE = ""  # the baseline itself, or a variant that was decoded on dev only


@dataclass(frozen=True)
class Outcome:
    """One system's line in the error table. All but `dev_wer` is measured on test."""

    system: str
    main: bool  # in the printed table, and not only in the report
    dev_wer: float
    wer: Estimate
    gain: Estimate
    p: float
    p_control: float
    missing: int
    verdict: Verdict


def read_outcomes(results: Sequence[Result]) -> list[Outcome]:
    """Return the outcome of every system in the table `wer`."""
    figures, roles = Figures(results, "wer"), Figures(results, "systems")

    def estimate(system: str, metric: str) -> Estimate:
        return Estimate(*(figures.get(system, "test", metric + x) for x in ("", "_low", "_high")))

    return [
        Outcome(
            system,
            main=roles.get(system, "", "main") == 1,
            dev_wer=figures.get(system, "dev", "wer"),
            wer=estimate(system, "wer"),
            gain=estimate(system, "gain"),
            p=figures.get(system, "test", "p_value"),
            p_control=figures.get(system, "test", "p_value_control"),
            missing=int(figures.of(system, "test").get("missing", 0)),
            verdict=_verdict(figures, system),
        )
        for system in figures.systems
    ]


def _verdict(figures: Figures, system: str) -> Verdict:
    p, p_control = (figures.get(system, "test", x) for x in ("p_value", "p_value_control"))
    own, baseline, control = (figures.get(x, "test", "errors") for x in (system, BASELINE, CONTROL))
    if math.isnan(p):
        return Verdict.NONE
    if own >= baseline:
        return Verdict.HURTS if p < LEVEL else Verdict.NO_GAIN
    if p >= LEVEL:
        return Verdict.UNCLEAR
    control_helps = control < baseline and figures.get(CONTROL, "test", "p_value") < LEVEL
    if control_helps and system != CONTROL and (own >= control or p_control >= LEVEL):
        return Verdict.LIKE_CONTROL
    return Verdict.HELPS


def best_on_dev(outcomes: Sequence[Outcome]) -> Outcome | None:
    """Return the system that speaks for prosody; picking it on test would flatter it."""
    rivals = [o for o in outcomes if o.main and o.system != CONTROL and not math.isnan(o.p)]
    return min(rivals, key=lambda outcome: outcome.dev_wer, default=None)


class Headline(NamedTuple):
    """Whether prosody helped, in a few words, and the rest of the sentence that says why."""

    answer: str
    reason: str = ""

    def __str__(self) -> str:
        return f"{self.answer}: {self.reason}" if self.reason else f"{self.answer}."


def headline(outcomes: Sequence[Outcome]) -> Headline:
    """Answer in one sentence whether prosody helped."""
    if not (best := best_on_dev(outcomes)):
        return Headline("No system with prosody has been compared with the baseline yet")
    name = f'the best prosodic system on dev, "{best.system}",'
    change = number(abs(best.gain.value), 1)
    p = "p < 0.001" if best.p < 0.001 else f"p = {p_value(best.p)}"
    fewer = f"{name} makes {change}% fewer test errors than the baseline ({p})"
    if best.verdict is Verdict.HELPS:
        return Headline("Prosody helped", f"{fewer}.")
    if best.verdict is Verdict.LIKE_CONTROL:
        return Headline(
            "No clear gain from prosody", f"{fewer}, but a constant score does about as well."
        )
    if best.verdict is Verdict.UNCLEAR:
        return Headline("No clear gain from prosody", f"{fewer}, which could be chance.")
    if best.verdict is Verdict.HURTS:
        return Headline("Prosody hurt", f"{name} makes more test errors than the baseline ({p}).")
    return Headline("Prosody did not help", f"{name} makes no fewer test errors than the baseline.")


def span(estimate: Estimate, digits: int = 1, signed: bool = False) -> str:
    """Return the interval of an estimate as `[low, high]`; nothing if it is undefined."""
    if math.isnan(estimate.value):
        return ""
    return f"[{number(estimate.low, digits, signed)}, {number(estimate.high, digits, signed)}]"


def printed_table(results: Sequence[Result]) -> str:
    """Return the main systems' error rates and verdicts, as plain ASCII for a terminal."""
    corpus = Figures(results, "corpus")
    name = corpus.systems[0]
    size = corpus.of(name, "test")
    outcomes = [outcome for outcome in read_outcomes(results) if outcome.main]
    rows = [["system", "dev", "test", "95% interval", "gain %", "95% interval", "p", "verdict"]]
    for o in outcomes:
        rates = [number(o.dev_wer, 2), number(o.wer.value, 2), span(o.wer)]
        gain = [number(o.gain.value, 1, signed=True), span(o.gain, signed=True), p_value(o.p)]
        rows.append([o.system, *rates, *gain, o.verdict.value])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]

    def line(row: list[str]) -> str:
        cells = [cell.rjust(width) for cell, width in zip(row[1:-1], widths[1:-1], strict=True)]
        return "  ".join([row[0].ljust(widths[0]), *cells, row[-1]]).replace(ABSENT, "-").rstrip()

    lines = [f"Word error rate (%) on {name}, with {number(size['words'])} test words", ""]
    lines += [*map(line, rows), ""]
    if len(outcomes) > 1:
        lines.append("gain: the share of the baseline's test errors saved. p: matched-pairs test.")
    lines += [
        f"{o.system}: no hypothesis for {o.missing} of the test utterances; counted as deletions."
        for o in outcomes
        if o.missing
    ]
    lines += textwrap.wrap(
        SYNTHETIC_WARNING if is_synthetic(results) else str(headline(outcomes)), 90
    )
    return "\n".join(lines) + "\n"


def is_synthetic(results: Sequence[Result]) -> bool:
    """Say whether the corpus is marked as synthesized speech."""
    return any(r.table == "corpus" and r.metric == "synthetic" and r.value for r in results)
