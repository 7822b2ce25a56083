"""Hirose and Minematsu's sections 2 to 5. The paper has no tables; its figures are in its text."""

from collections.abc import Mapping

from ictus.prosody.ablation_tables import ablation
from ictus.prosody.phrasing.part import PhrasingPart
from ictus.scoring.sections import Column, Plot, Section, Table

BEAMS = {
    "fixed": "Fixed beam",
    "dynamic": "Beam that follows phrases",
    "random": "Control: boundaries at random",
    "words": "Beam that follows the first pass's words",
    "random_words": "Control: those words out of place",
}
BIGRAMS = {
    "plain": "One bigram",
    "chosen": "Two, chosen by the detected boundary",
    "mixed": "Two, mixed by sound and history",
    "predicted": "No sound: mixed by the unit before",
    "predicted_from_two": "No sound: mixed by the two units before",
}


def _perplexities(unit: str, paper: Mapping[str, float]) -> list[Column]:
    return [
        Column(f"{unit}_inside", "Dev", "dev"),
        Column(f"{unit}_inside", "Test"),
        Column(f"{unit}_inside", "Reduction, %", paper=paper, below_row="plain"),
        Column(unit, "Test, with sentence ends"),
        Column(unit, "Reduction with ends, %", below_row="plain"),
    ]


SECTION = Section(
    "Phrasing and accent",
    "Hirose and Minematsu, Use of Prosodic Features for Speech Recognition",
    11,
    [
        Table(
            "boundaries",
            "Agreement with the corpus's boundary labels, on test (section 2)",
            [
                Column("precision", "Precision, %"),
                Column("recall", "Recall, %"),
                Column("precision_without_pause", "Precision where no pause, %"),
                Column("recall_without_pause", "Recall where no pause, %"),
            ],
            {
                "before_decoding": "Before decoding: F0 and power",
                "after_alignment": "After alignment: F0, lengthening and pauses",
                "one_threshold": "The same, with no lower threshold where there is no pause",
                "pauses": "Every pause",
                "text": "No sound: word class and length",
            },
            "Detector",
            "The first detector is set to miss few; its detections inside words count as wrong. "
            "LibriSpeech's prominence.tsv was made by a program, not by listeners.",
        ),
        Plot(
            "pruning_curves",
            "Word errors against search time, on test (section 4)",
            "CPU seconds per second of speech",
            {"wer": "WER, %"},
            lines=BEAMS,
            note="Each point is one width of beam. Times include the likelihoods, computed "
            "on demand, and the detection of boundaries, but not the first pass, which every "
            "system needs. The fixed beam's cap and the others' shapes are chosen on dev.",
        ),
        Table(
            "pruning",
            "Time saved at the same word error rate (section 4)",
            [
                Column("wer", "At WER, %"),
                Column("time_saved", "Time saved, %", digits=0, paper={"dynamic": 30}),
                Column("time_saved_low", "95% interval, from", digits=0),
                Column("time_saved_high", "to", digits=0),
            ],
            BEAMS,
            note="Read off the curves above, half a point above the lowest rate that all reach. "
            "The interval comes from resampling the utterances.",
        ),
        Table(
            "boundary_perplexity",
            "Word bigram perplexity with boundaries (section 5)",
            _perplexities("words", {"chosen": 5, "predicted_from_two": 8}),
            BIGRAMS,
            "Model",
            "Boundaries are detected on the first pass's words, not the reference's. A final pause "
            "gives the sentence's end away, so only the last columns count the ends. The paper's "
            "5% is for new sentences from another speaker; it also reports 8% with detected and "
            "11% with annotated boundaries. Its 8% without sound is for bunsetsu boundaries.",
        ),
        Table(
            "boundary_perplexity",
            "Syllable bigram perplexity with boundaries (section 2)",
            _perplexities("syllables", {}),
            BIGRAMS,
            "Model",
        ),
        Table(
            "jsut_perplexity",
            "Mora bigram perplexity with jsut-label's boundaries (sections 2 and 5)",
            [
                column
                for unit, name in (("moras", "Moras"), ("accented_moras", "With accents"))
                for column in (
                    Column(unit, f"{name}, dev", "dev", 2),
                    Column(unit, f"{name}, test", digits=2),
                    Column(unit, "Reduction, %", below_row="plain"),
                )
            ],
            {
                "plain": "One bigram",
                "annotated": "Two, chosen by the annotated boundary",
                "shuffled": "Control: inner boundaries at random",
                "predicted": "Two, mixed by the mora before",
                "history": "Two, mixed by the two moras before",
                "trigram": "One trigram",
            },
            "Model",
            "The boundaries were marked by that corpus's annotators. Sentence ends count, and the "
            "control shows what they alone give. The paper's 11% is for words, not moras.",
        ),
        Table(
            "accent_type",
            "Is the word after a pause of type 1? (section 3)",
            [
                Column("accuracy", "As in the lexicon, dev, %", "dev"),
                Column("accuracy", "As in the lexicon, test, %"),
            ],
            {"f0_ratio": "From the F0 ratio", "commoner_type": "No sound: the commoner type"},
            note="Type 1 has its accent on the first mora; in English, on the first syllable.",
        ),
        Table(
            "pitch_features",
            "F0 in the acoustic features (sections 1 and 2)",
            [
                Column("per", "Phone errors on test, %"),
                Column("explained", "Variance that F0 explains, %", "train"),
            ],
            {
                "cepstra": "Plain cepstra",
                "regressed": "Cepstra less their regression on F0",
                "appended": "Control: F0 appended",
            },
            note="Small models without speaker adaptation. The paper says that appending F0 does "
            "not work, and leaves the regression untried in a recogniser.",
        ),
        ablation("phrasing", "Word errors with each phrasing score", PhrasingPart),
    ],
    summary="Phrase boundaries shape the beam and choose a language model, and F0 checks a word's "
    "accent. The paper's figures are for Japanese.",
)
