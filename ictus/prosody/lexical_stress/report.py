"""Wang and Seneff's figure 1 and tables 3 to 6, and the second-pass model."""

from collections.abc import Mapping

from ictus.prosody.ablation_tables import NOTE, ablation_labels, error_columns
from ictus.prosody.lexical_stress.part import StressPart
from ictus.scoring.sections import Column, Plot, Section, Table

# Rows of the paper: a label, then the accuracy in four classes and in two.
TABLE_3 = {
    "energy_integral": ("(1) Energy integral", 47.4, 71.0),
    "max_energy": ("(2) Maximum energy", 47.6, 69.9),
    "mean_energy": ("(3) Average energy", 45.7, 70.3),
    "normalised_duration": ("(4) Normalised duration", 37.2, 62.4),
    "duration": ("(5) Raw duration", 36.6, 62.9),
    "log_duration": ("(6) Log duration", 41.8, 61.1),
    "max_pitch": ("(7) Maximum pitch", 32.8, 56.2),
    "mean_pitch": ("(8) Average pitch", 33.1, 52.9),
    "pitch_slope": ("(9) Pitch slope", 35.4, 64.0),
    "voicing": ("(10) Average voicing", 43.9, 62.2),
}
TABLE_4 = {
    "best_four": ("The four: energy integral, duration, pitch slope, voicing", 48.5, 73.0),
    "all_prosodic": ("All prosodic but normalised duration", 49.4, 72.6),
    "bands": ("Sub-band energies", 44.0, 68.3),
    "mfccs": ("MFCCs", 51.4, 73.9),
    "four_and_bands": ("The four and sub-bands", 52.4, 74.6),
    "four_and_mfccs": ("The four and MFCCs", 55.9, 77.0),
    "four_bands_and_mfccs": ("The four, sub-bands and MFCCs", 55.9, 76.9),
}
TABLE_5 = {"none": (7.6, 4.3, 1.6, 1.7), "stress_mixtures": (7.2, 4.1, 1.6, 1.5)}
TABLE_6 = {"none": (10.9, 5.8, 2.9, 2.2), "stress_mixtures": (10.3, 5.6, 2.7, 2.0)}


def _classification(table: str, title: str, rows: Mapping[str, tuple[str, float, float]]) -> Table:
    four = {row: figures[1] for row, figures in rows.items()}
    two = {row: figures[2] for row, figures in rows.items()}
    return Table(
        table,
        title,
        [
            Column("four_class", "Four classes, dev", "dev", paper=four),
            Column("two_class", "Two classes, dev", "dev", paper=two),
            Column("four_class", "Four classes, test"),
            Column("two_class", "Two classes, test"),
        ],
        {row: label for row, (label, _, _) in rows.items()} | {"text": "No sound: vowel identity"},
        "Measurements",
        "Percent of aligned vowels given the lexicon's class, as in the paper. Two classes are "
        "primary stress and the rest. The mixtures use no priors; the last row does.",
    )


SECTION = Section(
    "Lexical stress",
    "Wang and Seneff, Lexical Stress Modeling for Improved Speech Recognition of Spontaneous "
    "Telephone Speech in the JUPITER Domain",
    7,
    [
        Table(
            "stress_marks",
            "No stress figures",
            [Column("primary_vowels", "Training vowels with primary stress", "train", 0)],
            {"lexicon": "By the lexicon"},
            note="The lexicon marks no stress, so there is none to classify or to ask about. The "
            "systems stress and stress_tree still run, but any gain of theirs is not from stress.",
        ),
        Plot(
            "stress_distributions",
            "Training vowels by class of stress (figure 1)",
            "Value, in frames",
            {
                "energy_integral": "Density of the energy integral",
                "normalised_duration": "Density of normalised duration",
            },
            set="train",
            style="histogram",
            note="Energy is 1 in an average frame of speech.",
        ),
        _classification("stress_measurements", "One measurement at a time (table 3)", TABLE_3),
        _classification("stress_combinations", "Measurements together (table 4)", TABLE_4),
        Table(
            "stress_second_pass",
            "The second-pass model",
            [
                Column("two_class", "Two classes, dev", "dev"),
                Column("two_class", "Two classes, test"),
                Column("stressed_syllable", "Stressed syllable, dev", "dev"),
                Column("stressed_syllable", "Stressed syllable, test"),
                Column("calibration_error", "Calibration error, test"),
            ],
            {
                "second_pass": "As output: sound, vowel identity and place in the word",
                "prosodic_cues": "Prosodic cues alone: duration, energy and F0",
                "text": "No sound: vowel identity and place",
                "text_and_word_class": "No sound: also word class and syllable shape",
            },
            "Inputs",
            "Not in the paper. Percent of vowels given the lexicon's class, and of longer words "
            "whose stressed syllable is found. The first row reads the dictionary's vowels, so "
            "only its margin over the better row without sound shows that the sound was used. The "
            "second hears the vowel and its surroundings, with no spectrum, identity or place. "
            "The last row is told which words are function words, and so "
            "knows the rule that marks them unstressed. Calibration error is the mean gap between "
            "chance and frequency, in points.",
        ),
        Table(
            "stress_classifiers",
            "Classifiers tried for the second pass",
            [Column("log_loss", "Log loss on dev", "dev", 3)],
            {"linear": "Logistic regression", "network": "Small network", "trees": "Boosted trees"},
            note="The one with the least loss is kept.",
        ),
        Table(
            "ablation_stress",
            "Word errors on dev (table 5)",
            error_columns("dev", TABLE_5),
            ablation_labels(StressPart),
            "Scores used",
            f"{NOTE} The paper found no further gain from any of its variants of the mixtures.",
        ),
        Table(
            "ablation_stress",
            "Word errors on test (table 6)",
            error_columns("test", TABLE_6),
            ablation_labels(StressPart),
            "Scores used",
            "The paper's gain was 5.5%, with p below 0.001.",
        ),
        Table(
            "confidence",
            "Word confidence on test",
            [
                Column("auc", "Area under the ROC curve", digits=3),
                Column("nce", "Normalised cross entropy", digits=3),
            ],
            {"posterior": "Lattice posterior", "with_stress": "Posterior and stress agreement"},
            note="Not in the paper. How well confidence tells right words from wrong ones; 1 is "
            "perfect in both columns.",
        ),
    ],
    summary="Can a vowel's stress be heard, and does scoring it save word errors? The paper's "
    "figures are for telephone calls about the weather, with a vocabulary of 2,005 words.",
)
