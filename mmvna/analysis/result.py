"""One sweep under one set-up: what the API says of it, asked for once. No Qt here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from mmvna.analysis.setup import Setup
from mmvna.errors import InputError
from mmvna.pure_mode.modes import other_mode
from mmvna.pure_mode.q_range import QRange
from mmvna.pure_mode.response import Response
from mmvna.pure_mode.uncertainty import Uncertainty, mean_sweep, uncertainty
from mmvna.pure_mode.vna import PureModeVNA
from mmvna.sweeps.sweep import Sweep

Traces = tuple[Response, ...]
"""One driven port, under each of the terminations on show."""


class Scene:
    """Raises `InputError` if the set-up does not suit the sweep. `setup` then holds one that is complete."""

    def __init__(self, repeats: Sequence[Sweep], setup: Setup, references: Mapping[str, PureModeVNA]) -> None:
        """With the uncertainty on show the traces are of the mean of `repeats`, and else of the last."""
        self.repeats = repeats if setup.show_uncertainty and len(repeats) > 1 else ()
        self.vna = setup.vna(mean_sweep(repeats) if self.repeats else repeats[-1])
        self.setup = setup if setup.drive in self.vna.ports else setup.replace(drive=self.vna.ports[0])
        self.drive, self.other = self.setup.drive, other_mode(self.setup.drive)
        self.references = references
        self._traces: dict[tuple[str, str], Traces] = {}
        self.driven = self.traces(self.drive)
        if self.other:
            self.traces(self.other)
        first, (marker, *others) = self.driven[0], self.setup.markers
        if marker.on(first) is None and not marker.track:
            start = first.peak_q_frequency or float(first.f[len(first.f) // 2])
            self.setup = self.setup.replace(markers=(replace(marker, frequency=start), *others))

    def traces(self, port: str, reference: str = "") -> Traces:
        """Those of the sweep, or of a reference: none if that lacks the port or the band of a load."""
        if (port, reference) not in self._traces:
            self._traces[port, reference] = ()
            if not reference:
                self._traces[port, reference] = self.setup.responses(self.vna, port)
            elif self.references[reference].ports == self.vna.ports:
                with suppress(InputError):
                    self._traces[port, reference] = self.setup.responses(self.references[reference], port)
        return self._traces[port, reference]

    def conditions(self, port: str) -> list[str]:
        """What all the traces of `port` depend on: the loads outside its pair, and any balun."""
        loads = self.traces(port)[0].loads
        shared = ", ".join(f"{each} {load}" for each, load in loads.items() if each != other_mode(port))
        return [shared] * bool(shared) + self.balun_note

    @property
    def balun_note(self) -> list[str]:
        hybrid = self.vna.mixed_mode.hybrid
        return [f"balun {hybrid.amplitude_db:g} dB, {hybrid.phase_deg:g}°"] if hybrid else []

    def marker_frequencies(self) -> list[float | None]:
        """A tracking marker follows the first trace."""
        return [marker.on(self.driven[0]) for marker in self.setup.markers]

    @cached_property
    def q_range(self) -> QRange | None:
        if self.other is None:
            return None
        return self.vna.q_range(self.drive, **self.setup.outside_loads(self.vna, self.drive))

    @cached_property
    def uncertainties(self) -> dict[Response, Uncertainty]:
        if not (self.setup.show_uncertainty and (self.repeats or self.setup.residuals)):
            return {}
        return {each: uncertainty(each, self.repeats, self.setup.residuals) for each in self.driven}

    @property
    def doubts(self) -> list[str]:
        """Those of the driven port come first."""
        responses = (*self.driven, *(self.traces(self.other) if self.other else ()))
        doubts = [*self.vna.doubts, *(doubt for each in responses for doubt in each.doubts)]
        if self.setup.show_uncertainty and not self.uncertainties:
            doubts.append("No uncertainty is shown: it needs a running instrument, or residual errors.")
        return doubts


def termination_of(response: Response) -> str:
    """The name of the load that tells this trace from its neighbours; empty for a single-ended drive."""
    other = other_mode(response.drive)
    return str(response.loads[other]) if other else ""
