"""The recogniser without prosody."""

from ictus.scoring.sections import Column, Section, Table

SECTION = Section(
    "The baseline recogniser",
    "",
    5,
    [
        Table(
            "phone_error_rate",
            "Phone recognition",
            [Column("per", "Dev PER, %", "dev"), Column("per", "Test PER, %")],
            note="A phone bigram and no word list. The reference is the forced alignment's phones, "
            "without stress marks or pauses.",
        )
    ],
    summary="Speaker-adapted triphones, with no question about stress and no prosody score.",
)
