"""Kaldi's option syntax, in run.sh, in steps and in configuration files."""

import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus.errors import IctusError
from ictus.jobs.arguments import read_assignments, split_arguments
from ictus.jobs.options import option, with_values
from ictus.jobs.runners import parse_cmd, sbatch_options


def test_help_comes_from_the_block_of_defaults(finished_toy):
    lines = [" ".join(line.split()) for line in finished_toy.run("--help").splitlines()]
    assert lines[0].startswith("A recipe of arithmetic")
    assert lines[lines.index("Training") + 1] == "--passes 3 passes over the data"
    assert "conf/toy.conf" in lines


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--pases", "3"], "there is no option --pases"),
        (["--PATH", "/"], "there is no option --PATH"),
        (["--cmd", ""], "--cmd is empty"),
        (["--passes"], "--passes has no value"),
        (["--verbose", "yes"], "Give true or false"),
        (["--stage", "a[$(touch ran)]"], "Give a whole number"),
        (["--stage", "6"], "the last is 5"),
        (["--stage", "3", "--stop-stage", "2"], "comes after"),
        (["--corpus", "../outside"], "It names a folder"),
        (["--conf", "conf/none.conf"], "conf/none.conf: cannot read it"),
        (["--extras", "klingon"], 'no extra "klingon"'),
        (["extra"], '"extra" is not an option'),
    ],
)
def test_run_sh_refuses_a_bad_option(finished_toy, options, message):
    assert message in finished_toy.run(*options, status=1)
    assert not (finished_toy.home / "my recipe/ran").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_conf_from_windows_works_and_no_value_is_evaluated(toy, encoding):
    text = 'corpus=toy\r\nverbose=true # loud\r\nscale="é $(touch ran) `touch ran`"\r\n'
    (toy.home / "mine.conf").write_bytes(text.encode(encoding))
    options = ["--conf", "mine.conf", "--stop-stage", "0"]
    assert "scale is é $(touch ran) `touch ran`\n" in toy.run(*options)
    assert "scale is $(touch ran); x\n" in toy.run(*options, "--scale=$(touch ran); x")
    assert not list(toy.home.rglob("ran"))


def test_relative_folders_are_the_callers(toy):
    toy.write_corpus()
    assert toy.steps_run(toy.run("--corpus-dir", "my corpus", "--stop-stage", "1")) == ["prepare"]


def test_parse_options_serves_any_script(finished_toy, tmp_path):
    (tmp_path / "c").write_text("beam=5\nmax_active=6\n")
    script = 'beam=1 max_active=2; . "$PARSER"; echo "$beam $max_active $#"'
    parser = finished_toy.home / "my recipe/utils/parse_options.sh"
    command = ["env", f"PARSER={parser}", "bash", "-c", script, "x", "--beam", "9", "--config", "c"]
    assert subprocess.check_output([*command, "in", "out"], cwd=tmp_path) == b"9 6 2\n"


def test_a_step_runs_alone_with_a_config_that_the_command_line_overrides(toy):
    def train(*arguments):
        script = toy.home / "my recipe/steps/train.py"
        command = [sys.executable, script, *arguments, toy.data / "train", toy.exp / "mono"]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    config = toy.home / "train.config"
    config.write_text("passes=1\n")
    assert "3 of the 20 jobs do that" in train("--config", config, "--nj=20").stdout
    assert toy.model() == toy.expected_model(1)
    train("--passes=2", "--config", config)
    assert toy.model() == toy.expected_model(2)
    config.write_text("\npasess=1\n")
    assert "train.config:2: there is no option pasess" in train("--config", config).stderr
    assert "passes over the data" in train("--help").stdout


@given(value=st.text(st.characters(codec="utf-8", exclude_characters="\r\n\0\ufffd")))
def test_whatever_the_shell_would_quote_is_read_back(tmp_path_factory, value):
    path = tmp_path_factory.getbasetemp() / "quoted.conf"
    path.write_bytes(f"# top\n  name={shlex.quote(value)}  # it's a comment\n".encode())
    assert list(read_assignments(path)) == [(2, "name", value)]


@pytest.mark.parametrize("line", [b"a = 1", b"a=two words", b"a='open", b"rm -r x", b"a=caf\xe9"])
def test_a_line_that_is_no_assignment_is_named(tmp_path, line):
    (tmp_path / "x.conf").write_bytes(b"fine=\n" + line)
    with pytest.raises(IctusError, match=r"x\.conf:2: "):
        list(read_assignments(tmp_path / "x.conf"))


@dataclass(frozen=True)
class Search:
    beam_width: float = option(13.0, "")


@dataclass(frozen=True)
class Options:
    search: Search = Search()
    weights: tuple[int, ...] = option((7,), "")
    lexicon: Path | None = option(Path("x"), "")
    tracker: Literal["rapt", "swipe"] = option("rapt", "")
    adapt: bool = option(True, "")


def test_options_are_typed_and_nested_ones_are_flattened():
    command = ["--beam-width", "-2", "--weights=1,2", "--lexicon", "", "--adapt", "false", "data"]
    texts, positionals = split_arguments(command)
    assert positionals == ["data"]
    assert with_values(Options(), texts) == Options(Search(-2.0), (1, 2), None, "rapt", False)


@pytest.mark.parametrize(
    "texts", [{"beam_width": "nan"}, {"weights": "1.5"}, {"tracker": "yin"}, {"adapt": "1"}]
)
def test_a_value_of_the_wrong_type_is_quoted(texts):
    with pytest.raises(IctusError, match=f"is '{next(iter(texts.values()))}'"):
        with_values(Options(), texts)


def test_a_flag_of_sbatch_may_have_no_value():
    options = parse_cmd("slurm.pl --exclusive -M north --nice 5 --no-requeue")[1]
    assert sbatch_options(options) == {
        "exclusive": "",
        "clusters": "north",
        "nice": "5",
        "no-requeue": "",
    }
    with pytest.raises(IctusError, match="--account in --cmd has no value"):
        parse_cmd("slurm.pl --account --exclusive")


def test_cmd_is_read_as_kaldi_users_write_it():
    runner, options = parse_cmd("utils/slurm.pl --mem 2G --num-threads=2 --gpu 0 -p short")
    assert runner == "slurm"
    assert sbatch_options(options) == {"mem": "2G", "cpus-per-task": "2", "partition": "short"}
    with pytest.raises(IctusError, match="unfit for sbatch"):
        sbatch_options(parse_cmd("slurm.pl --mem '2G\ntouch ran'")[1])
    with pytest.raises(IctusError, match=r"queue\.pl"):
        parse_cmd("queue.pl --mem 2G")


SHELL_SCRIPTS = [
    script
    for pattern in ("*.sh", "local/*.sh", "tests/*.sh", "utils/*.sh")
    for script in sorted(Path(__file__).parents[2].glob(pattern))
    if script.read_bytes().startswith(b"#!")
]


@pytest.mark.parametrize("script", SHELL_SCRIPTS, ids=lambda script: script.name)
def test_every_shell_script_answers_help(script, tmp_path):
    printed = subprocess.check_output([script, "--help"], cwd=tmp_path, text=True, timeout=60)
    assert "Usage" in printed and not list(tmp_path.iterdir())
