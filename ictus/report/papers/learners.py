"""The report's section on scores for learners."""

from ictus.scoring.sections import Column, Section, Table

SECTION = Section(
    title="Feedback for learners",
    citation="Zhang et al., speechocean762: An Open-Source Non-native English Speech "
    "Corpus for Pronunciation Assessment",
    stage=10,
    blocks=[
        Table(
            "learner_agreement",
            "Agreement with the corpus's experts",
            [
                Column("value", "Cross-validated", "dev", 2),
                Column("value", "Test", digits=2),
                Column("low", "95% from", digits=2),
                Column("high", "to", digits=2),
            ],
            {
                "prosody": "Prosody score, correlation",
                "prosody_by_length": "The same from the recording's length",
                "stress": "Wrongly stressed words, AUC",
                "stress_by_syllables": "The same from the number of syllables",
                "pronunciation": "Word pronunciation score, correlation",
            },
            note="Stress counts as wrong if two or more experts marked it, among words of two or "
            "more syllables. Intervals resample speakers.",
        ),
        Table(
            "learner_decisions",
            "Rejections, hits and false alarms",
            [
                Column("percent", "Cross-validated, %", "dev"),
                Column("percent", "Test, %"),
                Column("count", "of", digits=0),
            ],
            {
                "other_refused": "Audio of another sentence refused",
                "own_refused": "Learners' own sentences refused",
                "wrong_accused": "Wrongly stressed words called wrong",
                "right_accused": "Rightly stressed words called wrong",
            },
        ),
    ],
)
