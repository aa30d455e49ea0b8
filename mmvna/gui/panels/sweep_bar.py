"""The sweep's settings, as the instrument reads them back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from PyQt6.QtWidgets import QCheckBox, QWidget

from mmvna.gui.signals import Signal
from mmvna.gui.spelling import parse_count, parse_ports
from mmvna.gui.widgets import Entry, Text, row
from mmvna.sweeps.ports import spell_ports
from mmvna.sweeps.settings import SweepSettings
from mmvna.sweeps.sweep import Sweep
from mmvna.units import UNDEFINED, format_quantity, parse_quantity


@dataclass(frozen=True)
class Field:
    label: str
    parse: Callable[[str], object]
    spell: Callable[[Any], str]
    widest: str
    tip: str


_parse_hertz = partial(parse_quantity, unit="Hz")
_spell_hertz = partial(format_quantity, unit="Hz", digits=10)
_parse_power = partial(parse_quantity, unit="dBm")

# But for centre and span, each key is an attribute of SweepSettings and an argument of Analyzer.configure.
_FIELDS = {
    "ports": Field("Ports", parse_ports, spell_ports, "8,8,8,8", "The instrument's ports, in order: 1,2"),
    "start": Field("Start", _parse_hertz, _spell_hertz, "888.888 MHz", "The first frequency: 100M"),
    "stop": Field("Stop", _parse_hertz, _spell_hertz, "888.888 MHz", "The last frequency: 3.2G"),
    "centre": Field("Centre", _parse_hertz, _spell_hertz, "888.888 MHz", "Halfway from start to stop"),
    "span": Field("Span", _parse_hertz, _spell_hertz, "888.888 MHz", "From start to stop"),
    "points": Field("Points", parse_count, str, "888888", "Frequencies in a sweep"),
    "ifbw": Field(
        "IFBW", _parse_hertz, _spell_hertz, "88.8 kHz", "IF bandwidth: narrower is quieter and slower"
    ),
    "power": Field("Power", _parse_power, "{:g} dBm".format, "-88.8 dBm", "Source power in dBm"),
    "average": Field("Average", parse_count, str, "8888", "Sweeps in each average; 1 is off"),
}


class SweepBar(QWidget):
    changed = Signal(dict)
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.entries: dict[str, Entry] = {}
        for name, field in _FIELDS.items():
            entry = self.entries[name] = Entry(field.label, partial(self._type, name), field.widest)
            entry.setToolTip(field.tip)
            entry.refused.connect(self.refused)
        fields = (row(Text(field.label), self.entries[name], spacing=5) for name, field in _FIELDS.items())
        self.log = QCheckBox("Log")
        self.log.setToolTip("Space the sweep's points logarithmically")
        self.log.clicked.connect(lambda on: self.changed.emit({"sweep_type": "log" if on else "linear"}))
        self._band = {"centre": 0.0, "span": 0.0}
        self.setLayout(row(*fields, self.log, None, spacing=10))
        self.setEnabled(False)

    def show_settings(self, settings: SweepSettings) -> None:
        self._band = {"centre": (settings.start + settings.stop) / 2, "span": settings.stop - settings.start}
        self.log.setChecked(settings.sweep_type == "log")
        for name, field in _FIELDS.items():
            value = (vars(settings) | self._band)[name]
            self.entries[name].show_value(UNDEFINED if value is None else field.spell(value))

    def show_sweep(self, sweep: Sweep) -> None:
        """A file need not tell more than its frequencies."""
        ports = tuple(range(1, sweep.nports + 1))
        bare = SweepSettings(ports=ports, start=sweep.f[0], stop=sweep.f[-1], points=sweep.points)
        self.show_settings(sweep.settings or bare)
        if sweep.settings is None:
            self.entries["average"].show_value(UNDEFINED)

    def _type(self, name: str, text: str) -> None:
        changes: dict[str, Any] = {name: _FIELDS[name].parse(text)}
        if name in self._band:
            centre, span = (self._band | changes).values()
            changes = {"start": centre - span / 2, "stop": centre + span / 2}
        self.changed.emit(changes)
