"""What of a set-up carries over when the sweep on show becomes another's. No Qt here."""

from collections.abc import Sequence

from mmvna.analysis.setup import Setup
from mmvna.sweeps.interpolation import is_logarithmic
from mmvna.sweeps.ports import Pair
from mmvna.sweeps.settings import SweepSettings, axis_of
from mmvna.sweeps.sweep import Sweep, terminal_names


class Transitions:
    """Holds a loaded set-up until the sweep comes that its wiring is meant for."""

    def __init__(self) -> None:
        self._for_next_source = False
        self.waiting: Setup | None = None
        """One whose wiring does not suit the sweep on show."""

    def load(self, setup: Setup, present: Setup, shown: Sweep | None, *, connected: bool) -> Setup:
        """What to show now. `connected` says that the set-up's own instrument is the source."""
        self._for_next_source = not (connected and shown and shown.source == setup.address)
        self.waiting = None if shown is None or _suits(setup, shown) else setup
        return _wired_as(setup, present) if self.waiting else setup

    def first(self, setup: Setup, sweep: Sweep, stated: Sequence[Pair] | None) -> Setup:
        keep, self._for_next_source = self._for_next_source, False
        setup, self.waiting = _wired_as(setup, self.waiting or setup), None
        return _for_new_source(setup, sweep, stated, keep=keep)

    def next(self, setup: Setup, last: Sweep | None, sweep: Sweep, stated: Sequence[Pair] | None) -> Setup:
        """Pairs count the sweep's ports, so they go when those become other terminals.

        They go too when the source states others than before, unless some were `stated` for all of it.
        """
        if (waiting := self.waiting) and _suits(waiting, sweep):
            self.waiting = None
            return _wired_as(setup, waiting)
        same_ports = last is not None and terminal_names(last) == terminal_names(sweep)
        if last is not None and same_ports and (stated is not None or last.pairs == sweep.pairs):
            return setup
        return paired(setup, sweep.pairs)

    def to_keep(self, setup: Setup, shown: Sweep | None, *, bench: bool) -> Setup:
        """Never an instrument with the pairs of something else. With `bench`, the instrument stays."""
        ports = setup.settings.get("ports", ())
        if shown is None or not setup.address or max(shown.nports, len(ports)) <= 2:
            return setup
        if shown.source == setup.address and _counts_ports_of(setup, shown):
            return setup
        waiting = self.waiting
        if waiting and (waiting.address, waiting.settings.get("ports", ())) == (setup.address, ports):
            return _wired_as(setup, waiting)
        if bench or shown.source == setup.address:
            return paired(setup, None)
        return setup.replace(address="", settings={})


def measuring(setup: Setup, address: str, settings: SweepSettings) -> Setup:
    """With this instrument's address and sweep. A segment table is not kept."""
    values = {"ports": settings.ports} | axis_of(settings)
    values |= {name: getattr(settings, name) for name in ("ifbw", "power", "average")}
    return setup.replace(address=address, settings={name: v for name, v in values.items() if v is not None})


def _for_new_source(setup: Setup, sweep: Sweep, stated: Sequence[Pair] | None, *, keep: bool) -> Setup:
    """Terminations, markers and plots stay, so that parts are easy to compare. The wiring does not.

    With `keep` it stays too, for a set-up that was loaded for this source, if that is its own
    instrument, or if its pairs fill the ports and nothing states others.
    """
    pairs = sweep.pairs if stated is None else tuple(stated)
    if keep and setup.pairs is None and sweep.nports <= 2:
        return setup.replace(pairs=pairs)
    if keep and setup.pairs is not None and (sweep.nports <= 2 or _counts_ports_of(setup, sweep)):
        ports = [port for pair in setup.pairs for port in pair]
        fills = max(ports) <= sweep.nports <= len(ports) + 1 if ports else sweep.nports <= 2
        its_own = stated is None and setup.address == sweep.source and max(ports, default=0) <= sweep.nports
        if its_own or (fills and pairs in (None, setup.pairs)):
            return setup
    return plainest(setup).replace(
        pairs=pairs, terminations=setup.terminations, log_frequency=is_logarithmic(sweep.f)
    )


def _suits(setup: Setup, sweep: Sweep) -> bool:
    """Whether nothing says that the set-up's pairs are for another wiring than this sweep's."""
    if max(sweep.nports, len(setup.settings.get("ports", ()))) <= 2:
        return True
    agreed = sweep.source == setup.address or sweep.pairs is None or setup.pairs in (None, sweep.pairs)
    return agreed and _counts_ports_of(setup, sweep)


def _counts_ports_of(setup: Setup, sweep: Sweep) -> bool:
    """Whether the set-up's pairs count the ports of this sweep, as far as both tell."""
    ports = setup.settings.get("ports")
    return not (ports and sweep.settings) or tuple(ports) == terminal_names(sweep)


def _wired_as(setup: Setup, other: Setup) -> Setup:
    """With all that a sweep could refuse taken from `other`."""
    names = ("pairs", "drive", "terminations", "loads", "balun", "device")
    return setup.replace(**{name: getattr(other, name) for name in names})


def plainest(setup: Setup) -> Setup:
    return _wired_as(setup, Setup())


def paired(setup: Setup, pairs: tuple[Pair, ...] | None) -> Setup:
    """With another pairing. The ports' names then mean other terminals, so their loads are dropped."""
    if pairs == setup.pairs:
        return setup
    return setup.replace(pairs=pairs, loads={}, balun=None if pairs == () else setup.balun)
