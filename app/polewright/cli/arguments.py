"""The commands and their flags."""

import argparse
import re
from pathlib import Path

from designer_core.errors import suggestion
from designer_core.realisation.arithmetic import STRUCTURES
from polewright import __version__
from polewright.cli.temporary_files import path_or_stream

COMMANDS = {
    "info": "the order, stability, roots and variables",
    "response": "magnitude, phase and group delay, as CSV",
    "export": "coefficients or code",
    "render": "filter a sound file or a sensor log",
    "plot": "the plots, as PNG or SVG",
    "designs": "the catalogue, or the values and ranges of one design",
}
PLOTS = ("magnitude", "phase", "group-delay", "phase-delay", "impulse", "step", "z-plane")
_SOURCE = (
    "a project (.polewright), a script (.afs), a coefficient file, - for standard input, or a call of the catalogue "
    'such as "iir(butter,highpass,3,1.2k)"'
)


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not (equals and name.strip()):
        raise argparse.ArgumentTypeError(f"write NAME=VALUE, not '{text}'")
    return name.strip(), value


def _add_common(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--fs", metavar="HZ", help="the sample rate (default: the file's own, else 48000)")
    parser.add_argument(
        "--set",
        metavar="NAME=VALUE",
        type=_setting,
        action="append",
        default=[],
        help="set a variable; write STAGE.NAME if several stages have it",
    )
    parser.add_argument(
        "--table",
        metavar="MEANING",
        help="what an ambiguous table means: taps, mirrored, mirrored-even, sections, negated, ba, ab or ba-columns",
    )
    parser.add_argument(
        "--part",
        metavar="NAME",
        help="which of a file's filters: a device, an array or a sheet; or outside-files, without-missing",
    )
    parser.add_argument("--channel", metavar="NAME", help="one channel of several, as a plain design")


def _add_arithmetic(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--arithmetic", metavar="A", help="float64, float32, or q7 to q31 (default: the project's)"
    )
    parser.add_argument(
        "--structure", metavar="S", help=f"{', '.join(STRUCTURES)} (default: the project's, else direct)"
    )
    parser.add_argument(
        "--max-error",
        metavar="DBFS",
        type=float,
        help="what auto must meet (default: -95 in q15, -140 at least)",
    )


def _window_parser() -> argparse.ArgumentParser:
    listed = "\n".join(f"  {name:10}{summary}" for name, summary in COMMANDS.items())
    parser = argparse.ArgumentParser(
        "polewright",
        description="Open the filter designer's window.",
        epilog=f"commands that need no display (polewright COMMAND --help):\n{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("source", metavar="SOURCE", type=path_or_stream, nargs="?", help=_SOURCE)
    parser.add_argument("--play", metavar="AUDIO", type=Path, help="start looping this file at unity volume")
    parser.add_argument("--version", action="version", version=f"Polewright {__version__}")
    parser.set_defaults(command="window")
    _add_common(parser)
    return parser


def _command_parser(command: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        f"polewright {command}", description=COMMANDS[command], allow_abbrev=False
    )
    parser.set_defaults(command=command)
    if command == "designs":
        parser.add_argument("name", metavar="NAME", nargs="?")
        parser.add_argument("--fs", metavar="HZ", help="the sample rate for the ranges (default: 48000)")
        return parser
    parser.add_argument("source", metavar="SOURCE", type=path_or_stream, help=_SOURCE)
    if command == "info":
        parser.add_argument("--json", action="store_true", help="write JSON")
        _add_arithmetic(parser)
    elif command == "response":
        parser.add_argument("--at", metavar="F,F,...", help="frequencies in Hz (default: from 0 to fs/2)")
    elif command == "export":
        from polewright.figures.report import ALL_FORMATS

        parser.add_argument("--format", metavar="NAME", required=True, help=", ".join(ALL_FORMATS))
        parser.add_argument(
            "-o", "--output", metavar="FILE", type=path_or_stream, help="default: standard output"
        )
        parser.add_argument(
            "--name", metavar="IDENT", help="the prefix of names in code (default: from SOURCE)"
        )
        _add_arithmetic(parser)
        parser.add_argument("--layout", help="for csv: sections, ba, roots or taps")
        parser.add_argument(
            "--tunable",
            metavar="NAME,NAME",
            action="append",
            default=[],
            help="for c, rust, javascript, csharp and python: add a setter for these variables, or for all",
        )
        parser.add_argument("--self-test", action="store_true", help="add a test vector to code")
        parser.add_argument("--allow-unstable", action="store_true", help="export even an unstable filter")
    elif command == "render":
        parser.add_argument("input", metavar="IN", type=path_or_stream, help="- for standard input")
        parser.add_argument(
            "output", metavar="OUT", type=path_or_stream, help="- for standard output, in the format of IN"
        )
        parser.add_argument(
            "--settle", action="store_true", help="start as if the first sample had always been there"
        )
        parser.add_argument(
            "--zero-phase",
            action="store_true",
            help="filter forward and backward, which squares the magnitude",
        )
        parser.add_argument(
            "--align",
            action="store_true",
            help="take out the design's delay, so that an event keeps its time",
        )
        parser.add_argument(
            "--columns",
            metavar="A,B",
            action="append",
            default=[],
            help="a log's signals, by name or by number from 1; other columns are copied",
        )
        parser.add_argument("--time", metavar="T", default="", help="a log's time column, or none")
        _add_arithmetic(parser)
    elif command == "plot":
        parser.add_argument(
            "-o",
            "--output",
            metavar="FILE",
            type=path_or_stream,
            required=True,
            help="ends in .png or .svg; - sends a PNG to standard output",
        )
        parser.add_argument("--only", choices=PLOTS, help="one plot (default: an overview)")
        _add_arithmetic(parser)
    _add_common(parser)
    return parser


def parse(words: list[str]) -> argparse.Namespace:
    """Parses the command line. With no command name, the command is "window"."""
    if words and words[0] not in COMMANDS and words[0].isalpha() and not Path(words[0]).exists():
        hint = suggestion(words[0], COMMANDS) or "."
        _window_parser().exit(
            2,
            f"polewright: '{words[0]}' is no file and no command{hint} The commands are {', '.join(COMMANDS)}\n",
        )
    if not words or words[0] not in COMMANDS:
        return _window_parser().parse_args(words)
    rest = words[1:]
    for index, word in enumerate(rest[:-1]):
        if word == "--at" and re.match(r"-[\d.f]", rest[index + 1]):  # argparse takes -100,100 for a flag
            rest = [*rest[:index], f"--at={rest[index + 1]}", *rest[index + 2 :]]
            break
    return _command_parser(words[0]).parse_args(rest)
