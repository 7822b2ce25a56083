"""Phone error rates against forced alignments, and the choice of the phone search's weights."""

from collections.abc import Mapping, Sequence
from itertools import product

from ictus.data.aligned_set import AlignedSet
from ictus.jobs.workers import Workers
from ictus.lang.phones import PhoneSet
from ictus.scoring.errors import score
from ictus.search.decoder import SearchOptions
from ictus.search.phone_recogniser import (
    PHONE_SEARCH,
    PhoneRecogniser,
    phone_references,
    recognise_phones,
)

LM_WEIGHTS = (6, 9)  # inverse acoustic scales, as LMWT in Kaldi's scoring scripts
PHONE_BONUSES = (0.0, 1.0)  # negated insertion penalties


def phone_error_rate(
    workers: Workers, corpus: AlignedSet, recogniser: PhoneRecogniser, phones: PhoneSet
) -> float:
    """Return the percentage of phone errors against the corpus's alignments, with no tuning."""
    (found,) = recognise_phones(workers, corpus, recogniser, [(PHONE_SEARCH, 0.0)])
    return score(phone_references(corpus, phones), found).rate


def tune_phone_search(
    workers: Workers,
    dev: AlignedSet,
    references: Mapping[str, Sequence[str]],
    recogniser: PhoneRecogniser,
    beam: float,
    max_active: int,
) -> tuple[tuple[SearchOptions, float], list[int]]:
    """Return the search options and phone bonus with the fewest errors, and the grid's errors."""
    grid = [
        (SearchOptions(beam, max_active, acoustic_scale=1 / weight), bonus)
        for weight, bonus in product(LM_WEIGHTS, PHONE_BONUSES)
    ]
    tries = recognise_phones(workers, dev, recogniser, grid)
    errors = [score({u: references[u] for u in found}, found).errors for found in tries]
    return grid[errors.index(min(errors))], errors
