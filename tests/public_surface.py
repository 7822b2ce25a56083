#!/usr/bin/env python3
"""Print the public surface of the ictus on the path, as TOML: each subject with its facts.

Usage: tests/public_surface.py [WORK_DIR]

WORK_DIR holds a finished run of conf/synthetic.conf, and adds the section `run`. The facts are
observed as a user would, so that this works on any release. A later release may add facts; where
order matters, a fact holds its position.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import re
import runpy
import sys
import tempfile
import textwrap
import typing
from pathlib import Path
from unittest import mock

import numpy as np
import soundfile

import ictus
from ictus.cli.main import main
from ictus.lang.espeak import synthesize

ROOT = Path(ictus.__file__).parent.parent
VARIABLE = re.compile(r"^(?:export )?([a-z][a-z0-9_]*)=", re.M)
# Logs, records, the parts of results.json, and files whose names follow the corpus or the weights.
NOT_PUBLIC = re.compile(r"(^|/)(\.|log/|audio/|corpus/|wer_\d|lat\.[^1]|results\.part)|TextGrid$")


def numbered(names):
    return [f"{number}:{name}" for number, name in enumerate(names, 1)]


def keys_of(value, prefix=""):
    """Return the dotted keys of a JSON value; the items of a list share theirs."""
    if isinstance(value, list):
        return list(dict.fromkeys(key for item in value for key in keys_of(item, prefix)))
    pairs = value.items() if isinstance(value, dict) else ()
    return [key for k, v in pairs for key in (prefix + k, *keys_of(v, f"{prefix}{k}."))]


def printed(function, *arguments):
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.suppress(SystemExit):
        function(*arguments)
    return output.getvalue()


def ask_for_help(function):
    """Return what a program prints for --help, and its argparse parser if it has one."""
    parser = argparse.ArgumentParser
    with (
        mock.patch.object(parser, "parse_args", autospec=True, side_effect=SystemExit) as parse,
        mock.patch.object(sys, "argv", ["program", "--help"]),
    ):
        return printed(function), parse.call_args and parse.call_args.args[0]


def parser_facts(parser):
    """What is required is one fact, so that a further required argument changes it."""
    actions = parser._actions
    positionals = [f"{a.dest}{a.nargs or ''}" for a in actions if not a.option_strings]
    required = [(a.option_strings or [a.dest])[0] for a in actions if a.required]
    flags = [flag + " VALUE" * (a.nargs != 0) for a in actions for flag in a.option_strings]
    return [f"needs {' '.join(required)}", *numbered(positionals), *flags]


def commands():
    _, parser = ask_for_help(main)
    (subcommands,) = (action.choices for action in parser._actions if action.dest == "command")
    return {f"ictus {name}": parser_facts(own) for name, own in subcommands.items()}


def recipe():
    text = (ROOT / "run.sh").read_text("utf-8")
    stages = re.findall(r'begin_stage (\d+) "(.+?)"', text)
    files = (path for path in sorted(ROOT.glob("conf/**/*")) if path.is_file())
    facts = {
        "run.sh": VARIABLE.findall(text.partition("utils/begin_recipe.sh")[0]),
        "stages": [f"{number}:{re.match(r'[A-Za-z]+', title)[0]}" for number, title in stages],
        "cmd.sh": VARIABLE.findall((ROOT / "cmd.sh").read_text("utf-8")),
        "conf": [str(path.relative_to(ROOT / "conf")) for path in files],
    }
    for path in sorted(ROOT.glob("conf/*.conf")):
        if corpus := re.search(r"^corpus=\S+", path.read_text("utf-8"), re.M):
            facts[f"conf/{path.name}"] = [corpus[0]]
    return facts


def scripts():
    facts = {}
    for folder in ("local", "steps", "utils"):
        facts[folder] = [path.name for path in sorted(ROOT.glob(f"{folder}/*.sh"))]
        for path in sorted(ROOT.glob(f"{folder}/*.py")):
            text, parser = ask_for_help(lambda p=path: runpy.run_path(str(p), run_name="__main__"))
            if parser:
                facts[f"{folder}/{path.name}"] = parser_facts(parser)
            else:
                usage, options = text.rpartition("[options] ")[2].split("\n", 1)
                facts[f"{folder}/{path.name}"] = [usage, *re.findall(r"^  (--\S+)", options, re.M)]
    return facts


def signature_facts(function):
    parameters = inspect.signature(function).parameters.values()
    required = [p.name for p in parameters if p.default is p.empty]
    positionals = [p.name for p in parameters if p.kind is not p.KEYWORD_ONLY]
    keywords = [f"{p.name}=" for p in parameters if p.kind is not p.POSITIONAL_ONLY]
    return [f"needs {' '.join(required)}".strip(), *numbered(positionals), *keywords]


def fields_of(kind, prefix=""):
    """Return the dotted fields and properties of a result type, and of the results inside it."""
    if not dataclasses.is_dataclass(kind):
        return [field for inner in typing.get_args(kind) for field in fields_of(inner, prefix)]
    fields = [prefix + name for name, value in vars(kind).items() if isinstance(value, property)]
    for name, inner in typing.get_type_hints(kind).items():
        fields += [prefix + name, *fields_of(inner, f"{prefix}{name}.")]
    return fields


def api():
    model = ictus.load_model()
    facts = {"ictus": ictus.__all__, "load_model": signature_facts(ictus.load_model)}
    facts["model"] = [name for name in dir(model) if not name.startswith("_")]
    for name in facts["model"]:
        if callable(method := getattr(model, name)):
            facts[f"model.{name}"] = signature_facts(method)
            facts[f"model.{name} result"] = fields_of(typing.get_type_hints(method).get("return"))
    return facts


def outputs():
    def run(command, *arguments):
        return printed(main, [command, "--nj", "1", *map(str, arguments)])

    def width(text, separator=None):
        return [f"{len(text.splitlines()[0].split(separator))} fields"]

    with tempfile.TemporaryDirectory() as name:
        audio, keywords, out = (Path(name) / own for own in ("a.wav", "keywords", "out"))
        samples, rate = synthesize("They play the guitar well.", "en-us+f3", rate=150)
        noise = np.random.default_rng(0).normal(0, 3e-4, len(samples) + 2 * (rate // 4))
        soundfile.write(audio, 0.7 * np.pad(samples, rate // 4) + noise, rate)
        audio.with_suffix(".txt").write_text("They play the guitar well.")
        run("align", audio, out)
        facts = {"align": sorted(path.name for path in out.iterdir())}
        for path in sorted(out.glob("*.tsv")):
            facts[path.name] = numbered(path.read_text().splitlines()[0].split("\t"))
        facts |= {path.name: width(path.read_text()) for path in sorted(out.glob("*.ctm"))}
        facts["TextGrid"] = numbered(re.findall('name = "(.*)"', (out / "a.TextGrid").read_text()))
        marked = "They play *the _guitar well."  # not what was said, so that there are errors
        facts["assess --json"] = keys_of(json.loads(run("assess", audio, marked, "--json")))

        small = ROOT / "tests/fixtures/bundle-v1"  # its graphs are quick to build
        sample = "--model", small / "model", small / "sample.flac"
        keywords.write_text(max((small / "sample.txt").read_text().split(), key=len))
        facts["transcribe --ctm"] = width(run("transcribe", "--system=baseline", "--ctm", *sample))
        facts["spot"] = width(run("spot", "--keywords", keywords, *sample), "\t")
    return facts


def finished_run(work):
    """Return the files of a run of conf/synthetic.conf by top folder, and the keys of its JSON."""
    facts, exp = {}, work / "exp/synthetic"
    for top in ("data", "exp"):
        for path in sorted((work / top / "synthetic").rglob("*")):
            name = path.relative_to(work / top / "synthetic").as_posix()
            if path.is_file() and not NOT_PUBLIC.search(name):
                folder, _, rest = name.partition("/")
                facts.setdefault(f"{top}/{folder}" if rest else top, []).append(rest or name)
    for name in ("results.json", "timing.json", "model/bundle.json"):
        keys = keys_of(json.loads((exp / name).read_bytes()))
        facts[name] = [key for key in keys if not key.startswith("files.")]
    rates = [
        row for row in json.loads((exp / "results.json").read_bytes()) if row["table"] == "wer"
    ]
    for key in ("system", "set", "metric"):
        facts[f"results.json, table wer, {key}"] = sorted({row[key] for row in rates})
    return facts


def missing(released, present):
    """Return the released facts of a section that no longer hold, by subject."""
    lost = {s: [f for f in facts if f not in present.get(s, ())] for s, facts in released.items()}
    return {subject: facts for subject, facts in lost.items() if facts}


def print_section(name, subjects):
    print(f"\n[{name}]")
    for subject, facts in subjects.items():
        items = ", ".join(json.dumps(fact).replace(" ", "\0") for fact in facts)  # \0: no break
        line = f"{json.dumps(subject)} = [".replace(" ", "\0") + f"{items}]"
        whole_words = {"break_long_words": False, "break_on_hyphens": False}
        print(textwrap.fill(line, 100, subsequent_indent="  ", **whole_words).replace("\0", " "))


if __name__ == "__main__":
    # Scripts come last, since a step sets up its process as it starts.
    for section in (commands, recipe, api, outputs, scripts):
        print_section(section.__name__, section())
    for work in sys.argv[1:]:
        print_section("run", finished_run(Path(work)))
