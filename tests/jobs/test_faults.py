"""Kills, Ctrl-C, a full disk and a second run lose nothing."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGKILL), (os.kill, signal.SIGKILL), (os.killpg, signal.SIGINT)],
    ids=["all are killed", "run.sh alone is killed", "Ctrl-C"],
)
def test_a_stopped_stage_resumes_from_its_last_pass(toy, send, number):
    process = toy.start_and_hang("--passes", "4")
    send(process.pid, number)
    output = process.communicate(timeout=60)[0]  # ends only when no worker holds the pipe
    assert process.returncode == -number and "Traceback" not in output
    assert toy.model() == toy.expected_model(3)
    output = toy.run("--passes", "4")
    assert "pass 2" in output and "pass 1" not in output
    assert toy.model() == toy.expected_model(4)


def test_a_second_run_is_refused_while_the_first_lives(toy):
    process = toy.start_and_hang("--passes", "4")
    try:
        assert f"another run (process {process.pid} on" in toy.run(status=1)
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("die", "killed by SIGKILL"),
        ("full", "the disk is full"),
        ("input", "feats:2: a bad number"),
    ],
)
def test_a_fault_in_a_worker_is_explained_and_leaves_the_old_output(toy, fault, message):
    assert message in toy.run("--passes", "4", status=1, TOY_FAULT=f"{fault}:2")
    assert toy.steps_run(toy.run()) == []


def test_a_checkpoint_from_other_inputs_is_not_resumed(toy):
    toy.run("--passes", "4", status=1, TOY_FAULT="input:3")
    assert "not resuming, because data/toy/train/feats" in toy.run("--passes", "4", "--scale", "2")
    assert toy.model() == toy.expected_model(4, (20, 40, 60))


def test_a_forced_stage_that_failed_is_finished_by_a_plain_run(toy):
    toy.run("--stage", "4", status=1, TOY_FAULT="input:3")
    assert toy.steps_run(toy.run()) == ["train"]


def test_random_kills_end_with_the_hypotheses_of_an_unbroken_run(toy):
    script = Path(__file__).parent.parent / "kill_at_random.py"
    run_sh = toy.home / "my recipe/run.sh"
    command = [sys.executable, script, "--kills", "3", toy.home / "kills", run_sh]
    result = subprocess.run(
        [*command, "--corpus-dir", toy.corpus], capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "3 of 3 kills" in result.stdout
