"""The baseline against TIMIT's own phone labels."""

from ictus.scoring.sections import Column, Section, Table

SECTION = Section(
    "Phones and boundaries against the corpus's labels",
    "TIMIT (LDC93S1), with its phones folded to 39 classes.",
    6,
    [
        Table(
            "timit",
            "Phone errors, and how far each aligned phone begins from its label",
            [
                Column("per", "PER dev %", "dev"),
                Column("per", "PER test %"),
                Column("mean_error_ms", "Mean error, ms"),
                *(Column(f"within_{ms}_ms", f"Within {ms} ms, %") for ms in (10, 20, 50)),
                Column("compared", "Phones compared, %"),
            ],
            note="Pauses and closures are not counted as phones. A boundary is compared where the "
            "aligned phone and the labelled one are the same. In the synthetic stand-in, the "
            "labels are the synthesizer's times.",
        )
    ],
)
