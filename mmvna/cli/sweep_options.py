"""The options that reach an instrument and set its sweep, as a group for `with_groups`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from mmvna.analysis.analyze import Analysis, blank_sweep
from mmvna.cli import options
from mmvna.errors import InputError
from mmvna.sources.connection import connect, simulated_pairs
from mmvna.sweeps.settings import SweepSettings

if TYPE_CHECKING:
    from mmvna.calibration.calibration import Calibration
    from mmvna.drivers import Analyzer

Address = Annotated[str, Argument(help="A VISA address or alias, or sim:NAME for the simulator.")]
OwnAddress = Annotated[
    str | None,
    Argument(help="A VISA address or alias, or sim:NAME for the simulator. Default: that of --setup."),
]


@dataclass(frozen=True)
class SweepOptions:
    ports: Annotated[
        str | None, Option(metavar="1,2", help="The instrument's ports, which become ports 1, 2, … in order.")
    ] = None
    start: Annotated[str | None, Option(metavar="FREQUENCY", help="The first frequency.")] = None
    stop: Annotated[str | None, Option(metavar="FREQUENCY", help="The last frequency.")] = None
    points: Annotated[int | None, Option(metavar="N", help="The number of frequencies.")] = None
    ifbw: Annotated[str | None, Option(metavar="FREQUENCY", help="IF bandwidth.")] = None
    power: Annotated[str | None, Option(metavar="DBM", help="Source power.")] = None
    average: Annotated[int | None, Option(metavar="N", help="Sweeps to average; 1 for none.")] = None
    log: Annotated[bool | None, Option("--log/--linear", help="The spacing of the frequencies.")] = None
    segment: Annotated[
        list[str] | None,
        Option(metavar="START,STOP,POINTS", help="One segment of a segmented sweep; repeat for each."),
    ] = None
    correction: Annotated[
        bool | None, Option("--correction/--no-correction", help="Switch the instrument's own calibration.")
    ] = None
    driver: options.Driver = None
    visa_library: options.VisaLibrary = None

    def connect(self, address: str) -> Analyzer:
        return connect(address, driver=self.driver, visa_library=self.visa_library)

    def changes(self) -> dict[str, Any]:
        """What was given, as arguments of `Analyzer.configure`."""
        changes = {
            "ports": options.read_ports(self.ports),
            "start": options.read_quantity("--start", self.start, "Hz"),
            "stop": options.read_quantity("--stop", self.stop, "Hz"),
            "points": self.points,
            "ifbw": options.read_quantity("--ifbw", self.ifbw, "Hz"),
            "power": options.read_quantity("--power", self.power, "dBm"),
            "average": self.average,
            "sweep_type": None if self.log is None else "log" if self.log else "linear",
            "segments": options.read_segments(self.segment),
            "correction": self.correction,
        }
        return {name: value for name, value in changes.items() if value is not None}

    def configure(
        self,
        analyzer: Analyzer,
        calibration: Calibration | None = None,
        saved: Mapping[str, Any] | None = None,
    ) -> SweepSettings:
        """What is not given is as `saved` in a set-up, as in `calibration`, or else as on the instrument."""
        changes, axis = self.changes(), ("start", "stop", "points", "sweep_type") if self.segment else ()
        changes = {name: value for name, value in (saved or {}).items() if name not in axis} | changes
        if calibration is not None:
            from mmvna.calibration.recall import recalled

            changes = recalled(calibration, analyzer.limits.switchable_correction, changes)
        return analyzer.configure(**changes)


def address_of(given: str | None, analysis: Analysis) -> str:
    if not (address := given or analysis.setup.address):
        raise InputError("give the instrument's address, or a --setup that has one")
    return address


def on_the_bench(analysis: Analysis, address: str, settings: SweepSettings) -> Analysis:
    """With the pairs that hold for these ports, or else those of a simulated device."""
    analysis = analysis.wired_for(blank_sweep(address, settings))
    if analysis.setup.pairs is not None:
        return analysis
    return replace(analysis, setup=analysis.setup.replace(pairs=simulated_pairs(address, settings.ports)))
