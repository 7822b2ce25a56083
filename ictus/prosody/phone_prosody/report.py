"""The part's own figures. Its word errors are in the table of all the models together."""

from ictus.scoring.sections import Column, Section, Table

SECTION = Section(
    "Each phone's prosody",
    "",
    9,
    [
        Table(
            "phone_cues",
            "How much the words tell about a phone's energy, voicing and pitch",
            [Column("bits", "Bits per phone, dev", "dev", 2)],
            {
                "energy": "Mean energy",
                "energy_change": "Change of energy",
                "voicing": "Voicing",
                "pitch_step": "Step in pitch",
                "pitch_slope": "Slope of pitch",
            },
            "Cue",
            "The gain in log probability over a network that knows only the phone's length and "
            "the sound before it. At 0 the words tell nothing.",
        )
    ],
    summary="No paper has these scores, and only the combined systems use them.",
)
