"""Which seed each stage of each repeat gets, and which data it shares."""

import pytest

SCRIPT = """#!/usr/bin/env bash
conf=conf/toy.conf
corpus_dir=
drawn=false
. "$(dirname "$0")/utils/begin_recipe.sh"
note() { echo "NOTE $ICTUS_STAGE $ICTUS_SEED ${data#*/data/} ${exp#*/exp/}"; }
if begin_stage 0 Corpus; then
  for set in train dev test; do
    mkdir -p "$data/local/$set"
    if $drawn; then echo "$ICTUS_SEED"; fi >"$data/local/$set/text"
  done
fi
share_data_if_split_alike
if begin_stage 3 Features; then note; fi
if begin_stage 13 Scores; then
  note
  run_repeats
fi
if begin_stage 14 Report; then note; fi
"""


def notes(toy, *options):
    (toy.home / "my recipe/run.sh").write_text(SCRIPT)
    return [line[5:] for line in toy.run(*options).splitlines() if line.startswith("NOTE")]


def test_repeats_of_a_fixed_split_share_the_data(toy):
    assert notes(toy, "--seed", "4", "--repeats", "3") == [
        *("3 0 toy toy", "13 4 toy toy"),
        *("13 5 toy toy/repeats/5", "13 6 toy toy/repeats/6", "14 4 toy toy"),
    ]


def test_a_repeat_of_a_drawn_split_prepares_its_own(toy):
    assert notes(toy, "--drawn", "true", "--repeats", "2")[2:4] == [
        "3 0 toy/repeats/1 toy/repeats/1",
        "13 1 toy/repeats/1 toy/repeats/1",
    ]


@pytest.mark.parametrize("option", [("--repeats", "0"), ("--seed", "-1"), ("--repeats", "two")])
def test_a_bad_count_or_seed_is_refused(toy, option):
    assert f"{option[0]} is" in toy.run(*option, status=1)


def test_another_seed_redoes_training_and_not_the_data(toy):
    assert toy.steps_run(toy.run("--seed", "1")) == ["train", "decode", "gather"]
    assert toy.steps_run(toy.run("--seed", "1")) == []
