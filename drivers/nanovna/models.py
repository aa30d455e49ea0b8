"""What the replies to `info` and `version` tell of a NanoVNA with a shell."""

import re
from dataclasses import dataclass, replace

from mmvna.drivers.simulated import SERIAL
from mmvna.sweeps.settings import Identity

_FIRST_WITH_SCAN = (0, 2, 0)
_FIRST_WITH_MASK = (0, 7, 1)
_FIRST_DISLORD_READ = (1, 1, 0)
"""The oldest of DiSlord's builds whose source was read."""
_RANGE = re.compile(r"Frequency: *(\d{1,9})([kM]?)(?:Hz)? *~ *(\d{1,9}(?:\.\d+)?)([MG])Hz")
_MULTIPLIERS = {"": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}


@dataclass(frozen=True, kw_only=True)
class Model:
    """The defaults suit any shell that has `scan`."""

    min_frequency: float = 600.0
    max_frequency: float = 2.0**32 - 1  # A larger number would wrap round in most shells.
    states_range: bool = False
    min_points: int = 2
    """In one scan."""
    scans: bool = True
    mask: bool = False
    """Whether `scan` takes a mask, and prints its data."""
    published: bool = False
    """Whether it descends from ttrftech's firmware in public, so that the source says what it does."""
    masks_display: bool = False
    """Whether the mask can leave out the screen's E-DELAY and S21 offset."""
    drops_unsaved_calibration: bool = False


# These publish no source, and number their versions in their own way.
_CLOSED = {
    "NanoVNA-F_V2": Model(min_points=11, mask=True, max_frequency=3e9),
    "NanoVNA-F_V3": Model(min_points=51, mask=True, max_frequency=6e9),  # It claims 6.3 GHz.
    "JNCRadio_VNA_3G": Model(min_points=11, max_frequency=3e9),
    "SV4401A": Model(min_points=101, max_frequency=4.4e9),
    "SV6301A": Model(min_points=101, max_frequency=6.3e9),
}


def identity_of(info: list[str], version: str) -> Identity:
    """It has no vendor if it seems to be no VNA. Calibration files are matched by the model's spelling."""
    names = [line.removeprefix("Board:").strip() for line in info if line.startswith("Board:")]
    names += [line.removeprefix("Model:").strip() for line in info if "vna" in line.lower()]
    # Early firmware has no `info`, and every tinySA has.
    is_vna = not info or _closed(info) or any("vna" in line.lower() for line in info)
    serial = SERIAL if f"Platform: {SERIAL}" in info else ""
    return Identity("NanoVNA" if is_vna else "", [*names, *info, "NanoVNA"][0][:80], serial, version[:80])


def model_of(info: list[str], version: str, *, has_s21_offset: bool) -> Model:
    text = "\n".join(info)
    known = _closed(info)
    version = version or "".join(re.findall(r"^Version: *(\S+)", text, re.MULTILINE))
    model = known or _by_version(text, _numbers(version), has_s21_offset)
    if told := _RANGE.search(text):
        low, high = (float(told[k]) * _MULTIPLIERS[told[k + 1]] for k in (1, 3))
        high = min(high, known.max_frequency) if known else high
        return replace(model, min_frequency=low, max_frequency=high, states_range=True)
    return model


def _closed(info: list[str]) -> Model | None:
    return next((model for name, model in _CLOSED.items() if name in "\n".join(info)), None)


def _by_version(info: str, version: tuple[int, ...] | None, has_s21_offset: bool) -> Model:
    recent = version is not None and version >= _FIRST_DISLORD_READ
    # The S21 offset is DiSlord's, and younger than the mask's bit for the delay.
    masks_display = has_s21_offset or (recent and "DiSlord" in info)
    return Model(
        scans=version is None or version >= _FIRST_WITH_SCAN,
        mask=masks_display or (version is not None and version >= _FIRST_WITH_MASK),
        published=masks_display or ("NanoVNA-F" not in info and ("edy555" in info or "Board:" in info)),
        masks_display=masks_display,
        drops_unsaved_calibration=not (masks_display or recent),
    )


def _numbers(version: str) -> tuple[int, ...] | None:
    found = re.search(r"(\d{1,4})\.(\d{1,4})\.(\d{1,4})", version) or re.fullmatch(
        r"(\d)\.(\d{1,4})()", version
    )
    return tuple(int(part or 0) for part in found.groups()) if found else None
