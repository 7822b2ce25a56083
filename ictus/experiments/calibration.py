"""How often the verdict finds a difference between baselines that differ only in their seed."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from ictus.scoring.error_counts import ErrorCounts
from ictus.scoring.errors import ErrorReport
from ictus.scoring.results import Result
from ictus.scoring.significance import LEVEL, matched_pairs
from ictus.scoring.uncertainty import pooled_gain
from ictus.scoring.verdict import Verdict


def false_verdicts(
    reports: Mapping[str, ErrorReport], speakers: Mapping[str, str], set_name: str
) -> Iterator[Result]:
    """Yield the table `calibration`, over every pair of the baselines in `reports`.

    Each pair is judged as if it were the only comparison, which is the likeliest to go wrong.
    `spread_over_se` is the gains' root mean square in standard errors; it should not pass 1.
    """
    runs, pairs = [ErrorCounts.of(reports, speakers)], list(combinations(reports, 2))
    gains = [pooled_gain(runs, b, a, a) for a, b in pairs]
    verdicts = [Verdict.of(gain.interval()) for gain in gains]
    figures = {
        "pairs": len(pairs),
        "helps_or_hurts": sum(verdict in (Verdict.HELPS, Verdict.HURTS) for verdict in verdicts),
        "matched_pairs_significant": sum(
            matched_pairs(reports[a], reports[b]).p_value < LEVEL for a, b in pairs
        ),
        "largest_gain": max(abs(gain.value) for gain in gains),
        "spread_over_se": np.sqrt(np.mean([(gain.value / gain.se) ** 2 for gain in gains])),
    }
    yield from (Result("calibration", "baseline", set_name, *pair) for pair in figures.items())
