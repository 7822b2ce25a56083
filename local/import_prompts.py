#!/usr/bin/env python3
"""Obtain Asterisk's telephone prompts, and split them so that no held-out sentence is trained on.

Without --corpus-dir an installed copy is used, else Debian's packages, else Asterisk's archive.

apt downloads the packages and dpkg unpacks them, which needs no root. Tones, silences and bracketed
remarks are left out. conf/prompts/ spells out abbreviations and restores lost accents; those
corrections are model-labelled.

Dev and test each get about 15% of the speech. Prompts stay in one set if they share a sentence or
ten words in a row, or if a sentence of four or more words of one occurs inside the other. Prompts
of one word are always trained on.

Example: local/import_prompts.py data/prompts/local
"""

import shutil
from dataclasses import dataclass
from pathlib import Path

from ictus.corpora.corpus import Corpus, write_corpus
from ictus.corpora.prompts import Edition, obtain, read_prompts, split_prompts
from ictus.corpora.synthetic import Size, write_synthetic_corpus
from ictus.errors import IctusError
from ictus.io.text import write_lines
from ictus.jobs.recipe import recipe_dir
from ictus.jobs.step import Step, option, run_step

RELEASES = "https://downloads.asterisk.org/pub/telephony/sounds/releases"


@dataclass(frozen=True)
class Options:
    corpus_dir: Path | None = option(None, "unpacked prompts, with their core-sounds-*.txt")
    edition: str = option("en", "which prompts: the name of a file in conf/prompts/")
    held_out: float = option(0.15, "share of the speech in dev, and again in test")
    fallback: bool = option(False, "use synthetic speech if the prompts cannot be had")
    share_dir: str = option("/usr/share", "where an installed copy would be")
    apt: bool = option(True, "download with apt where there is one")
    url: str = option(RELEASES, "where Asterisk's archives are, for systems without apt")
    size: Size = Size()


def import_prompts(step: Step, out: Path, options: Options) -> None:
    edition = Edition.load(recipe_dir() / "conf/prompts" / f"{options.edition}.toml")
    corpus = Corpus("Asterisk prompts", edition.description, edition.credit)
    folder = options.corpus_dir or out / "corpus"
    try:
        if options.corpus_dir is None:
            folder.mkdir()
            obtain(edition, folder, Path(options.share_dir), options.apt, options.url, step.say)
        utterances, problems, not_speech = read_prompts(folder, edition)
    except IctusError as error:
        if options.corpus_dir or not options.fallback:
            raise
        step.warn(
            f"the real prompts cannot be had: {error}\n"
            "      This run uses SYNTHETIC speech instead. To try again, run with --stage 0."
        )
        shutil.rmtree(folder)
        write_synthetic_corpus(step, out, corpus.stand_in(), options.size)
        return
    # The published prompts have a few such gaps, so they are listed without a warning.
    write_lines(out / "skipped.txt", (f"{p.utterance} {p}" for p in problems))
    step.say(
        f"left out {not_speech} tones and silences, and {len(problems)} prompt(s) that lack audio "
        "or text (see skipped.txt)"
    )
    write_corpus(step, out, corpus, split_prompts(utterances, options.held_out))


if __name__ == "__main__":
    run_step(import_prompts)
