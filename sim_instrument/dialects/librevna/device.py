"""What LibreVNA-GUI tells of the device that it is connected to, and of its own preferences."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from mmvna.sim_instrument.dialects.base import ScpiDialect
from mmvna.sim_instrument.dialects.librevna.stimulus import HARDWARE_POINTS
from mmvna.sim_instrument.dialects.librevna.traces import TRUTH
from mmvna.sim_instrument.parameters import Choice
from mmvna.sim_instrument.status import Code, Refusal

_MODES = Choice({name: name for name in ("VNA", "SA", "GEN")})
_HIGHEST_HARMONIC = 18e9


@dataclass(frozen=True, kw_only=True)
class Preferences:
    """With the GUI's defaults."""

    joined_sweeps: bool = True
    harmonic_mixing: bool = False
    preserve_phase: bool = False
    units: tuple[int, ...] = ()
    """For each port of a compound device, the LibreVNA that it is on, counted from 0."""


class Device:
    """Adds the commands under DEVice to a dialect."""

    def __init__(self, dialect: ScpiDialect, preferences: Preferences, changed: Callable[[], None]) -> None:
        self.serial = "SIMULATED"
        """Or the name of a compound device."""
        self.connected, self.mode = True, "VNA"
        self.flags = dict.fromkeys(("ADCOVERload", "UNLOcked", "UNLEVel"), False)
        self._preferences, self._changed = preferences, changed
        add, limits = dialect.commands.add, dialect.analyzer.limits
        self.highest_frequency = max(limits.frequency[1], _HIGHEST_HARMONIC * preferences.harmonic_mixing)
        add("DEVice:LIST?", lambda: self.serial)
        add("DEVice:CONNect", self._connect)
        add("DEVice:CONNect?", self.connection)
        add("DEVice:DISConnect", lambda: self._change(connected=False))
        add("DEVice:PREFerences?", self._preference)
        dialect.setting("DEVice:MODE", _MODES, lambda: self.mode, lambda mode: self._change(mode=mode))
        for flag in self.flags:
            add(f"DEVice:STAtus:{flag}?", partial(self._flag, flag))
        for name, limit in {
            "MINFrequency": limits.frequency[0],
            "MAXFrequency": dialect.LIMITS.frequency[1],
            "MAXHARMonicfrequency": self.highest_frequency,
            "MINIFBW": limits.bandwidths[0],
            "MAXIFBW": limits.bandwidths[-1],
            "MAXPoints": HARDWARE_POINTS,
            "MINPOWer": limits.power[0],
            "MAXPOWer": limits.power[1],
        }.items():
            add(f"DEVice:INFo:LIMits:{name}?", partial(_shown, limit))

    def connection(self) -> str:
        return self.serial if self.connected else "Not connected"

    def _change(self, **attributes: object) -> None:
        vars(self).update(attributes)
        self._changed()

    def _connect(self, serial: str | None = None) -> None:
        if serial is not None and serial.upper() != self.serial:
            raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, serial)
        self._change(connected=True)

    def _flag(self, flag: str) -> str:
        if not self.connected:
            raise Refusal(Code.SETTINGS_CONFLICT, "there is no device")
        return TRUTH.show(self.flags[flag])

    def _preference(self, name: str) -> str:
        """Unlike other parameters, its name is case-sensitive."""
        values = {
            "Acquisition.allowSegmentedSweep": self._preferences.joined_sweeps,
            "compoundDriver.preservePhase": self._preferences.preserve_phase,
            "compoundDriver.compoundDeviceJSON": [self._compound()] if self._preferences.units else {},
        }
        if name not in values:
            raise Refusal(Code.ILLEGAL_PARAMETER_VALUE, name)
        return json.dumps(values[name], separators=(",", ":"))

    def _compound(self) -> dict[str, object]:
        units = self._preferences.units
        return {
            "devices": [f"UNIT{unit}" for unit in sorted(set(units))],
            "mapping": [{"device": unit, "port": units[:k].count(unit)} for k, unit in enumerate(units)],
            "name": self.serial,
        }


def _shown(limit: float) -> str:
    """In six digits, unless the limit has been widened to a file's frequency that needs more."""
    return f"{limit:g}" if float(f"{limit:g}") == limit else repr(limit)
