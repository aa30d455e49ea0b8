"""Reading a kit from TOML. Every value carries its unit, since vendors scale their figures differently."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from mmvna.calibration.kit import KINDS, Coefficients, Kit
from mmvna.errors import FileError, InputError
from mmvna.files import load
from mmvna.files.document import quoted
from mmvna.files.toml import read_toml
from mmvna.sweeps.sweep import Sweep
from mmvna.units import parse_quantity

VERSION = 1
MAX_CHARACTERS = 100_000

# The unit, what follows it, the range of sizes other than zero that a real standard has, and an example.
_QUANTITIES = {
    "c0": ("F", "", 1e-18, 1e-11, "49.4e-15 F"),
    "c1": ("F", "/Hz", 1e-31, 1e-21, "-310e-27 F/Hz"),
    "c2": ("F", "/Hz^2", 1e-41, 1e-30, "23.2e-36 F/Hz^2"),
    "c3": ("F", "/Hz^3", 1e-51, 1e-39, "-0.16e-45 F/Hz^3"),
    "l0": ("H", "", 1e-16, 1e-8, "2.08e-12 H"),
    "l1": ("H", "/Hz", 1e-28, 1e-18, "-109e-24 H/Hz"),
    "l2": ("H", "/Hz^2", 1e-38, 1e-27, "2.17e-33 H/Hz^2"),
    "l3": ("H", "/Hz^3", 1e-48, 1e-36, "-0.01e-42 H/Hz^3"),
    "offset_delay": ("s", "", 1e-15, 1e-8, "29.2 ps"),
    "offset_loss": ("Ω", "/s", 1e6, 1e12, "2.2 Gohm/s"),
    "offset_z0": ("Ω", "", 1, 1e3, "50 ohm"),
    "resistance": ("Ω", "", 1, 1e3, "50 ohm"),
    "z0": ("Ω", "", 1, 1e3, "50 ohm"),
}
_OFFSET = ("offset_delay", "offset_loss", "offset_z0")
_KEYS = {
    "open": ("c0", "c1", "c2", "c3", *_OFFSET),
    "short": ("l0", "l1", "l2", "l3", *_OFFSET),
    "load": ("resistance", "l0", "c0", *_OFFSET),
    "thru": _OFFSET,
}
_ONE_PORT = re.compile(r"port([1-9][0-9]?)")
_TWO_PORTS = re.compile(r"ports([1-9][0-9]?)-([1-9][0-9]?)")


def read_kit(path: str | os.PathLike[str]) -> Kit:
    too_long = f"it is not a kit file, which has at most {MAX_CHARACTERS:,} characters"
    bad = "it is not valid TOML, as a kit file must be: {}"
    return read_toml(path, lambda top: _kit(top, Path(path)), MAX_CHARACTERS, too_long, bad)


def _kit(top: dict[str, Any], path: Path) -> Kit:
    version = top.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"a kit file must begin with the line: version = {VERSION}")
    if version > VERSION:
        raise InputError(f"it is a version {version} kit, and this mmvna reads {VERSION}: upgrade mmvna")
    _require_known(top, ("version", "name", "z0", *KINDS), "the kit")
    name = top.get("name", path.stem)
    if not isinstance(name, str) or re.search(r"[\x00-\x1f\x7f-\x9f]", name):
        raise InputError("name must be one line of text, in quotes")
    definitions = {
        (kind, ports): _definition(kind, table, where, path.parent)
        for kind in KINDS
        if kind in top
        for ports, (where, table) in _tables(kind, top[kind]).items()
    }
    if not definitions:
        raise InputError("it defines no standard: add [open], [short], [load] or [thru]")
    return Kit(name, definitions, _quantity("z0", top.get("z0", "50 ohm"), "the kit"))


def _require_known(table: dict[str, Any], known: Iterable[str], where: str) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"{where} has the unknown key {quoted(key)}: use {', '.join(known)}")


def _tables(kind: str, table: object) -> dict[tuple[int, ...], tuple[str, dict[str, Any]]]:
    """The heading and the keys of each definition of one kind, by its ports."""
    if not isinstance(table, dict):
        raise InputError(f"{kind} must be a table, headed [{kind}]")
    common = {key: value for key, value in table.items() if not isinstance(value, dict)}
    found: dict[tuple[int, ...], tuple[str, dict[str, Any]]] = {}
    if common or not table:
        found[()] = f"[{kind}]", common
    pattern, example = (_TWO_PORTS, "ports1-2") if kind == "thru" else (_ONE_PORT, "port1")
    for key in table.keys() - common.keys():
        match = pattern.fullmatch(key)
        ports = tuple(map(int, match.groups())) if match else ()
        if not ports or sorted(set(ports)) != list(ports):
            raise InputError(f"[{kind}] has the unknown table {quoted(key)}: write like [{kind}.{example}]")
        found[ports] = f"[{kind}.{key}]", table[key]
    return found


def _definition(kind: str, table: dict[str, Any], where: str, folder: Path) -> Coefficients | Sweep:
    _require_known(table, ("data", *_KEYS[kind]), where)
    if "data" in table:
        if len(table) > 1 or not isinstance(table["data"], str):
            raise InputError(f'{where} takes either data = "FILE" alone, or coefficients')
        return _data(kind, folder / table["data"].replace("\\", "/"), where)
    values = {key: _quantity(key, text, where) for key, text in table.items()}
    if values.get("offset_loss") and not values.get("offset_delay"):
        values["offset_loss"] = 0.0  # Data sheets state a loss even for an offset of no length.
    capacitance, inductance = (tuple(values.pop(f"{part}{k}", 0.0) for k in range(4)) for part in "cl")
    return Coefficients(capacitance, inductance, **values)


def _data(kind: str, path: Path, where: str) -> Sweep:
    try:
        sweep = load(path)
    except FileError as error:
        raise InputError(f"{where}: {error}") from None
    nports = 2 if kind == "thru" else 1
    if sweep.nports != nports or np.isnan(sweep.s).any():
        raise InputError(f"{where} needs a complete {nports}-port file, and {path.name} is not one")
    return sweep


def _quantity(key: str, given: object, where: str) -> float:
    unit, per, least, most, example = _QUANTITIES[key]
    advice = f'write it with its unit and the data sheet\'s power of ten, like {key} = "{example}"'
    text = str(given).strip().replace("²", "^2").replace("³", "^3").replace("\u2126", "Ω")
    if re.fullmatch(r"0(\.0*)?", text) and unit + per != "Ω":
        return 0.0
    # Some vendors give the polynomials in gigahertz, such as fF/GHz^2.
    giga = "/GHz" in text
    number, slash, rest = text.replace("/GHz", "/Hz").partition("/")
    unreadable = InputError(f"{key} of {where} is {quoted(text)}: {advice}")
    if slash + rest != per or not number.endswith((unit, "ohm", "Ohm", "ohms", "Ohms")):
        raise unreadable
    try:
        value = parse_quantity(number, unit) / (1e9 ** int(key[1]) if giga else 1)
    except InputError:
        raise unreadable from None
    signed = unit != "Ω"
    if not (least <= (abs(value) if signed else value) <= most or (value == 0 and unit + per != "Ω")):
        raise InputError(f"{key} of {where} is {value:g} {unit}{per}, which no standard has: {advice}")
    return value
