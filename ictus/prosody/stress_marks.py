"""Whether a corpus's lexicon marks stress at all. If not, no figure about stress means anything."""

from ictus.data.aligned_set import AlignedSet
from ictus.lang.phones import PhoneSet, Stress

NO_STRESS = "the lexicon marks no stress in the training words, so there are no stress figures"


def marks_stress(corpus: AlignedSet, phones: PhoneSet) -> bool:
    """Return whether any aligned vowel has primary stress."""
    primary = phones.stress_class == Stress.PRIMARY
    return any(primary[alignment.phones].any() for alignment in corpus.alignments.values())
