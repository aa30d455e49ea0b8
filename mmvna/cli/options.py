"""The options that several commands share, and reading their values."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from mmvna import files
from mmvna.errors import FileError, InputError
from mmvna.files.atomic import require_folder
from mmvna.pure_mode.hybrid import Hybrid
from mmvna.pure_mode.loads import Load
from mmvna.sources.recording_database import is_recording
from mmvna.sweeps.ports import Pair, parse_pair
from mmvna.units import parse_quantity

if TYPE_CHECKING:
    from mmvna.calibration.chain import Corrections

_TOUCHSTONE_NAME = re.compile(r"\.(s\d+p|ts)$", re.IGNORECASE)
MAX_REPEATS = 1000
_KEPT = (".mmvna", ".mmcal", ".mmsetup", ".partial", ".toml")

Pairs = Annotated[
    list[str] | None,
    Option(
        "--pair",
        metavar="P,N",
        help="The positive and negative port of a balanced pair; repeat for each pair, or say none. "
        "A two-port is the pair 1,2.",
    ),
]
Drives = Annotated[
    list[str] | None,
    Option("--drive", metavar="PORT", help="The port to drive: d1, c1, d2, s3, … Default: d1 and c1."),
]
Loads = Annotated[
    list[str] | None,
    Option(
        "--load",
        metavar="PORT=LOAD",
        help="Such as c1=open, d2=100+5j, c1=parallel:r=1k,c=2p or s3=load.s1p; repeat to compare. "
        "Default: the driven pair's other mode open, short and matched, and all else matched.",
    ),
]
Frequencies = Annotated[
    list[str] | None, Option("--at", metavar="FREQUENCY", help="Give the figures here; may be repeated.")
]
Driver = Annotated[
    str | None,
    Option(
        "--driver",
        metavar="NAME",
        help="Force pna, ena, znb, zva, cmt, siglent, anritsu, librevna or nanovna. Default: from *IDN?.",
    ),
]
VisaLibrary = Annotated[
    str | None,
    Option("--visa-library", metavar="PATH", help="A vendor's VISA library, or @py for pyvisa-py."),
]
Cal = Annotated[Path | None, Option("--cal", metavar="F.mmcal", help="Apply this calibration.")]
Deembed = Annotated[
    list[str] | None,
    Option(
        "--deembed",
        metavar="METHOD=FILE[,FILE]",
        help="Such as open-short=open.s2p,short.s2p; repeat for a chain. The methods: open, short, "
        "open-short, short-open, thru-pi, thru-tee, fixture, 2xthru, extension.",
    ),
]
Device = Annotated[
    str | None,
    Option(
        "--device",
        metavar="KIND",
        help="Add the figures of an inductor, transformer, choke, antenna, balun, series or shunt part.",
    ),
]
Chip = Annotated[str | None, Option("--chip", metavar="LOAD", help="What an antenna feeds, such as 20-180j.")]
Balun = Annotated[
    str | None,
    Option("--balun", metavar="DB,DEGREES", help="Add what a balun with this imbalance would have shown."),
]
ResidualErrors = Annotated[
    str | None,
    Option(
        "--residuals",
        metavar="ERRORS",
        help="For the uncertainty: directivity=-45dB,match=-40dB,tracking=0.02dB.",
    ),
]
Coverage = Annotated[
    float, Option("--coverage", min=50, max=99.99, metavar="PERCENT", help="That of the uncertainty.")
]
Plot = Annotated[
    Path | None, Option("--plot", metavar="F.png", help="Save the window's plots, as PNG or SVG.")
]
Limits = Annotated[
    Path | None,
    Option("--limits", metavar="F.toml", help="Pass or fail each part by these; exit 1 if one fails."),
]
Json = Annotated[bool, Option("--json", help="Print JSON in place of the table.")]
Csv = Annotated[Path | None, Option("--csv", metavar="F.csv", help="Write the figures for a spreadsheet.")]


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Put the name of the option or file at fault before a complaint."""
    try:
        yield
    except InputError as error:
        if name in str(error):
            raise
        raise InputError(f"{name}: {error}") from None


def read_quantity(option: str, text: str | None, unit: str) -> float | None:
    with blaming(option):
        return None if text is None else parse_quantity(text, unit)


def read_frequencies(texts: list[str] | None) -> tuple[float, ...]:
    with blaming("--at"):
        return tuple(parse_quantity(text, "Hz") for text in texts or ())


def read_pairs(texts: list[str] | None) -> tuple[Pair, ...] | None:
    if not texts:
        return None
    with blaming("--pair"):
        return () if texts == ["none"] else tuple(map(parse_pair, texts))


def read_output(option: str, path: Path | None) -> Path | None:
    if path:
        # In `--csv *.s2p` the shell makes the first measurement the output.
        if _TOUCHSTONE_NAME.search(path.name) or path.suffix.lower() in _KEPT or _holds_sweeps(path):
            raise InputError(
                f"{option}: {path} names a Touchstone file or other data, which would be lost: "
                "give another name"
            )
        require_folder(path)
    return path


def _holds_sweeps(path: Path) -> bool:
    with warnings.catch_warnings(action="ignore"), suppress(FileError):
        return path.is_file() and bool(is_recording(path) or files.load_all(path))
    return False


def read_loads(texts: list[str] | None) -> dict[str, list[Load]]:
    loads: dict[str, list[Load]] = {}
    for text in texts or ():
        match = re.fullmatch(r"\s*([dcs]\d+)\s*=(.+)", text, re.IGNORECASE)
        if match is None:
            raise InputError(f"--load: cannot read {text!r}: give a port and its load, like c1=open")
        loads.setdefault(match[1].lower(), []).append(read_load("--load", match[2].strip()))
    return loads


def read_ports(text: str | None) -> tuple[int, ...] | None:
    if text is None:
        return None
    if not re.fullmatch(r"\s*\d{1,3}\s*(,\s*\d{1,3}\s*)*", text):
        raise InputError(f"--ports: cannot read {text!r}: give port numbers with commas between, like 1,2")
    return tuple(map(int, text.split(",")))


def read_segments(texts: list[str] | None) -> list[list[str]] | None:
    for text in texts or ():
        if text.count(",") != 2:
            raise InputError(f"--segment: cannot read {text!r}: give start, stop and points, like 1G,2G,101")
    return [text.split(",") for text in texts] if texts else None


def read_corrections(cal: Path | None, deembed: list[str] | None) -> Corrections:
    from mmvna.calibration.chain import Corrections
    from mmvna.calibration.deembedding.methods import parse_deembedding
    from mmvna.calibration.storage import load

    with blaming("--deembed"):
        steps = tuple(map(parse_deembedding, deembed or ()))
    return Corrections(None if cal is None else load(cal), steps)


def read_load(option: str, text: str) -> Load:
    with blaming(option):
        return Load.of(files.load(text) if _TOUCHSTONE_NAME.search(text) else text)


def read_balun(text: str | None) -> Hybrid | None:
    with blaming("--balun"):
        return None if text is None else Hybrid.parse(text)
