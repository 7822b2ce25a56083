"""Kaldi's option syntax, on the command line and in configuration files. Nothing is evaluated."""

import codecs
import re
import shlex
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from ictus.errors import IctusError

_ASSIGNMENT = re.compile(r"(?:export\s+|--)?([A-Za-z_][\w-]*)=(.*)", re.ASCII)


def split_arguments(arguments: Sequence[str]) -> tuple[dict[str, str], list[str]]:
    """Return options, given as `--name value` or `--name=value`, and positionals.

    Dashes in names become underscores. `-h` and `--help` give the option `help`.
    """
    options: dict[str, str] = {}
    positionals: list[str] = []
    remaining = iter(arguments)
    for argument in remaining:
        if argument == "--":
            positionals.extend(remaining)
        elif argument in ("-h", "--help"):
            options["help"] = "true"
        elif argument.startswith("--"):
            name, equals, attached = argument[2:].partition("=")
            value = attached if equals else next(remaining, None)
            if value is None:
                raise IctusError(f"{argument} has no value.", "Booleans take true or false.")
            options[name.replace("-", "_")] = value
        else:
            positionals.append(argument)
    return options, positionals


def read_assignments(path: Path) -> Iterator[tuple[int, str, str]]:
    """Yield line number, name and value from a file of `name=value` or `--name=value` lines.

    Quotes and comments are the shell's, but `$` and backticks are plain text.
    """
    try:
        content = path.read_bytes()
    except OSError as error:
        raise IctusError(f"cannot read it: {error.strerror}.", "Check the path.", path) from None
    encoding = "utf-8-sig"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    text = content.decode(encoding, errors="replace")
    for number, line in enumerate(map(str.strip, re.split(r"\r\n?|\n", text)), 1):
        if not line or line.startswith("#"):
            continue
        if "\ufffd" in line or "\0" in line:
            raise IctusError("this line is not UTF-8.", "Save the file as UTF-8.", path, number)
        match = _ASSIGNMENT.fullmatch(line)
        value = _unquote(match[2]) if match else None
        if match is None or value is None:
            remedy = 'Write name=value, or name="several words", with no space around the sign.'
            raise IctusError(f"{line[:80]!r} is not an assignment.", remedy, path, number)
        yield number, match[1].replace("-", "_"), value


def _unquote(text: str) -> str | None:
    """Return the one shell word in `text`, which a comment may follow; None if it is not that."""
    lexer = shlex.shlex(f"={text}", posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    try:
        word = lexer.get_token() or "="
    except ValueError:
        return None
    rest = lexer.instream.read().strip()  # type: ignore[call-arg]
    return word[1:] if not rest or rest.startswith("#") else None


if __name__ == "__main__":  # for utils/functions.sh: NUL-ended fields, closed by an `end` triple
    try:
        for assignment in [*read_assignments(Path(sys.argv[1])), ("end", "", "")]:
            print(*assignment, sep="\0", end="\0")
    except IctusError as error:
        sys.exit(f"ERROR {error}")
