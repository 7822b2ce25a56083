"""Chung and Seneff's sections 5 to 8: figures 1 and 3 to 5, and tables 1 and 2."""

from ictus.prosody.ablation_tables import ablation
from ictus.prosody.duration.part import DurationPart
from ictus.scoring.sections import Column, Plot, Section, Table, Trees

# Figures 4 and 5: a label, then the share in fast, medium and slow words.
SHARES = {
    "prefix in word": ("Prefix, of its word", (27, 25, 23)),
    "stressed root in word": ("Stressed root, of its word", (45, 44, 43)),
    "suffix in word": ("Suffix, of its word", (28, 31, 34)),
    "onset in prefix": ("Onset, of a prefix", (48, 49, 49)),
    "nucleus in prefix": ("Nucleus, of a prefix", (52, 51, 51)),
    "onset in unstressed root": ("Onset, of an unstressed root", (52, 45, 41)),
    "nucleus in unstressed root": ("Nucleus, of an unstressed root", (48, 55, 59)),
}
CONSTRAINTS = {"grammar": "Sublexical grammar", "morphs": "Morphs", "words": "Words"}
SPOTTERS = {
    "plain": "Plain phone durations",
    "afterwards": "With hierarchy and context, after the search",
    "duration": "With the hierarchy in the search too",
}


def _by_constraint(*figures: float) -> dict[str, float]:
    return dict(zip(CONSTRAINTS, figures, strict=True))


SECTION = Section(
    "Duration and keyword spotting",
    "Chung and Seneff, Hierarchical Duration Modelling for Speech Recognition Using the ANGIE "
    "Framework",
    9,
    [
        Trees(
            "duration_model/parse.json",
            "The parse of a training word (figure 1)",
            "From the top: word, morphs, syllable parts, phonemes, and how each was said.",
        ),
        Table(
            "phonology",
            "Phonological variants that the alignment chose",
            [Column("applied", "Applied where possible, %", "train")],
            {"flap": "Flap", "reduced": "Reduced vowel", "dropped": "Dropped stop"},
            note="The parse and the statistics of time in this section use these variants. "
            "Recognition uses a hierarchy trained on the lexicon's pronunciations alone. The "
            "rates are too low as phonetics: a phone's own model already fits its variants.",
        ),
        Table(
            "duration_variance",
            "Standard deviation before and after normalisation (section 5)",
            [
                Column("before_ms", "Before, ms", "train", 0, {"words": 180, "phonemes": 50}),
                Column("after_ms", "After, ms", "train", 0, {"words": 109, "phonemes": 33}),
                Column("reduction", "Reduction, %", "train", 0, {"words": 39, "phonemes": 33}),
                Column("reduction", "Reduction on test, %", digits=0),
            ],
            {"words": "Words", "phonemes": "Phonemes"},
            note="On the training speech, as in the paper, but for the last column.",
        ),
        Plot(
            "word_durations",
            "Durations of training words (figure 3)",
            "Duration, ms",
            {"density": "Density"},
            set="train",
            lines={"measured": "As measured", "normalised": "Normalised"},
            style="histogram",
        ),
        Table(
            "duration_shares",
            "Shares of time by speaking rate (figures 4 and 5)",
            [
                Column(
                    rate,
                    f"{rate.capitalize()}, %",
                    "train",
                    0,
                    {row: shares[i] for row, (_, shares) in SHARES.items()},
                )
                for i, rate in enumerate(("fast", "medium", "slow"))
            ],
            {row: label for row, (label, _) in SHARES.items()},
            note="Words of prefix, stressed root and suffix; morphs of onset and nucleus.",
        ),
        Table(
            "duration_phones",
            "Phone errors on test under three constraints (table 1)",
            [
                Column("plain", "Plain durations, %", paper=_by_constraint(33.2, 31.8, 29.7)),
                Column("hierarchy", "With hierarchy, %", paper=_by_constraint(32.7, 30.9, 27.4)),
                Column(
                    "hierarchy",
                    "Errors saved, %",
                    paper=_by_constraint(1.5, 2.8, 7.7),
                    below_metric="plain",
                ),
                Column("all", "Also in context, %"),
            ],
            CONSTRAINTS,
            "Constraint",
            "The first two rows rescore N-best lists of each speaker's opening minute, and the "
            "last rescores the first pass's lattices, so compare along a row.",
        ),
        Table(
            "duration_pairs",
            "Confusable pairs on test (table 2)",
            [
                Column("trials", "Trials", digits=0),
                Column("errors", "Errors", digits=0),
                Column("rate", "Errors, %", paper={"plain": 19, "relative": 8, "absolute": 6}),
                Column("saved", "Errors saved, %", "test", 0, {"relative": 58, "absolute": 68}),
                Column("saved_low", "95% interval, from", digits=0),
                Column("saved_high", "to", digits=0),
            ],
            {
                "plain": "Plain phone durations",
                "relative": "+ relative",
                "absolute": "+ absolute",
                "hierarchy": "+ both",
                "all": "+ both, and context",
            },
            "Scores used",
            "Weights are chosen on dev. The paper's were chosen on its 323 test utterances of "
            '"New York" and "Newark".',
        ),
        Table(
            "spotting",
            "Keyword spotting (section 8.2)",
            [
                Column("figure_of_merit", "Figure of merit, dev", "dev"),
                Column(
                    "figure_of_merit",
                    "Figure of merit, test",
                    paper={"plain": 89.3, "duration": 91.6},
                ),
            ],
            SPOTTERS,
            note="The mean percentage of occurrences found at 1 to 10 false alarms per keyword "
            "per hour. The weights were fitted on dev, so its column is optimistic.",
        ),
        Table(
            "spotting_task",
            "Size of the spotting task",
            [
                Column(metric, f"{metric.capitalize()}, {name}", name, 0)
                for name in ("dev", "test")
                for metric in ("occurrences", "candidates")
            ],
            {"count": "All keywords"},
        ),
        Plot(
            "spotting_roc",
            "Keywords found on test, against false alarms",
            "False alarms per keyword per hour",
            {"detected": "Occurrences found, %"},
            lines=SPOTTERS,
        ),
        ablation(
            "duration",
            "Word errors with each duration score",
            DurationPart,
            remark="The network's gain without its stress inputs is that of timing alone, and only "
            "what it adds with them is owed to stress marks. That row needs --experiments true.",
        ),
        Table(
            "duration_over_plain",
            "Word errors against plain phone durations",
            [Column("wer", "WER, %", digits=2), Column("gain", "Gain, %"), Column("p", digits=3)],
            {
                "hierarchy": "With the paper's hierarchy",
                "summed": "With its scores summed, and the word's rate",
                "all": "With all those, and duration in context",
            },
            note="A run in which the hierarchy joined the search, and so pruned the lattices, "
            "leaves this table out.",
        ),
    ],
    summary="A word's time is shared among its morphs, syllable parts and phonemes. The paper's "
    "figures are for spontaneous air travel queries (ATIS); it reports no word error rate.",
)
