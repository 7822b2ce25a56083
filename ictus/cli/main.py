"""The `ictus` command. It parses its arguments before any heavy import, so --help is quick."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from ictus.collector import collect_rarely
from ictus.errors import IctusError

INPUT_HELP = "audio files, a Kaldi data directory, or a folder with one subfolder per speaker"


def _boolean(text: str) -> bool:
    if text not in ("true", "false"):
        raise argparse.ArgumentTypeError("write true or false")
    return text == "true"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ictus",
        description="Speech recognition, alignment and feedback with models of stress.",
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        own = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
        if name != "init":
            own.add_argument(
                "--model",
                type=Path,
                metavar="M",
                help="a bundle; by default, the English one that comes with ictus",
            )
            own.add_argument(
                "--nj", type=int, metavar="N", help="jobs at once; by default, one per core"
            )
        if name not in ("init", "warmup"):
            own.add_argument(
                "--allow-commands",
                type=_boolean,
                default=False,
                metavar="true",
                help="run the commands in a wav.scp",
            )
        return own

    command("init", "copy the recipe to a folder").add_argument(
        "directory", type=Path, metavar="DIR"
    )

    command("warmup", "compile and cache ahead what first calls would wait for")

    own = command("transcribe", "print what was said, as lines of id and words")
    own.add_argument("--system", metavar="S", help="by default, the one that was best on dev")
    own.add_argument(
        "--ctm", action="store_true", help="print a line per word, with times and confidence"
    )
    own.add_argument("inputs", type=Path, nargs="+", metavar="INPUT", help=INPUT_HELP)

    own = command("align", "align transcripts, and mark syllables and stress")
    own.add_argument(
        "--lexicon",
        type=Path,
        metavar="FILE",
        help="more pronunciations: a word and its phones on each line",
    )
    own.add_argument("--beam", type=float, default=12.0, help="of the first try")
    own.add_argument("--retry-beam", type=float, default=200.0, help="of the last try")
    own.add_argument(
        "input",
        type=Path,
        metavar="INPUT",
        help=f"{INPUT_HELP}; a .txt or .lab beside each recording",
    )
    own.add_argument("out_dir", type=Path, metavar="OUT_DIR")

    own = command("assess", "tell a learner which syllables were stressed wrongly, and why")
    own.add_argument("--first-language", metavar="L", help="japanese, mandarin, or a file of rules")
    own.add_argument("--json", action="store_true", help="print one JSON line per recording")
    own.add_argument(
        "--html", type=Path, metavar="FILE", help="also write a page with the audio and its curves"
    )
    own.add_argument(
        "input",
        type=Path,
        metavar="AUDIO",
        help="a recording; or a data directory or folder with transcripts",
    )
    own.add_argument(
        "text",
        nargs="?",
        metavar="TEXT",
        help="the sentence; mark *main, +stressed, _weak, permit/2 and | to overrule the rules",
    )

    own = command("spot", "find keywords, printing utterance, times, keyword and score")
    own.add_argument(
        "--keywords", type=Path, required=True, metavar="FILE", help="a word or phrase on each line"
    )
    own.add_argument(
        "--threshold", type=float, default=0.3, help="the least score to print, from 0 to 1"
    )
    own.add_argument("inputs", type=Path, nargs="+", metavar="INPUT", help=INPUT_HELP)
    return parser


def _run(arguments: argparse.Namespace) -> int:
    if arguments.command == "init":
        from ictus.jobs.recipe import copy_recipe

        copy_recipe(arguments.directory)
        print(f"The recipe is in {arguments.directory}. Run {arguments.directory / 'run.sh'}.")
        return 0

    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # --nj is the only parallelism
        os.environ.setdefault(name, "1")
    collect_rarely()
    from ictus.api.bundle import Bundle
    from ictus.cli import commands
    from ictus.jobs.workers import Workers, available_cores

    bundle = Bundle.open(arguments.model)
    cores = arguments.nj if arguments.nj is not None else available_cores()
    if arguments.command == "warmup":
        return commands.warmup(cores, bundle)
    commands.prepare(cores, bundle, arguments.command)
    one_file = all(
        path.is_file() for path in vars(arguments).get("inputs", [vars(arguments).get("input")])
    )
    small = one_file and arguments.command in ("align", "assess")  # there is nothing to share out
    with Workers(1 if small and arguments.nj is None else cores) as workers:
        tally = getattr(commands, arguments.command)(workers, bundle, arguments)
    print(*(f"ictus: {line}" for line in tally.lines()), sep="\n", file=sys.stderr)
    return 0 if tally.done else 1


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        return _run(arguments)
    except IctusError as error:
        print(f"ictus: ERROR {error}", file=sys.stderr)
    except BrokenPipeError:  # the reader has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        remedy = "Check the path, its permissions and the free space."
        print(
            f"ictus: ERROR {IctusError(f'{error.strerror}.', remedy, error.filename)}",
            file=sys.stderr,
        )
    except KeyboardInterrupt:
        return 130
    return 1
