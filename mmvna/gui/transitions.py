"""What of a set-up carries over when the sweep on show becomes another's. No Qt here."""

from collections.abc import Sequence

from mmvna.ports import Pair
from mmvna.scaling import is_logarithmic
from mmvna.settings import SweepSettings
from mmvna.setups import SWEEP_KEYS, Setup
from mmvna.sweep import Sweep


def for_new_source(setup: Setup, sweep: Sweep, stated: Sequence[Pair] | None, *, keep: bool) -> Setup:
    """Terminations, markers and plots stay, so that parts are easy to compare. The wiring does not.

    With `keep` it stays too, for a set-up that was loaded for this source, if its pairs fill the ports.
    """
    pairs = sweep.pairs if stated is None else tuple(stated)
    paired = [port for pair in setup.pairs or () for port in pair]
    fits = max(paired, default=0) <= sweep.nports <= len(paired) + 1 if setup.pairs else sweep.nports <= 2
    if keep and fits and (pairs in (None, setup.pairs) or setup.pairs is None):
        return setup if setup.pairs is not None else setup.replace(pairs=pairs)
    return plainest(setup).replace(
        pairs=pairs, terminations=setup.terminations, log_frequency=is_logarithmic(sweep.f)
    )


def for_next_sweep(setup: Setup, last: Sweep | None, sweep: Sweep) -> Setup:
    """Pairs count the sweep's ports, so they go when those become other terminals."""
    before, now = (each and (each.settings.ports if each.settings else each.nports) for each in (last, sweep))
    return setup if before == now else paired(setup, sweep.pairs)


def plainest(setup: Setup) -> Setup:
    """Without anything that a sweep could refuse."""
    plain = Setup()
    names = ("pairs", "drive", "terminations", "loads", "balun", "device")
    return setup.replace(**{name: getattr(plain, name) for name in names})


def paired(setup: Setup, pairs: tuple[Pair, ...] | None) -> Setup:
    """With another pairing. The ports' names then mean other terminals, so their loads are dropped."""
    if pairs == setup.pairs:
        return setup
    return setup.replace(pairs=pairs, loads={}, balun=None if pairs == () else setup.balun)


def measuring(setup: Setup, address: str, settings: SweepSettings) -> Setup:
    """With this instrument's address and sweep. A segment table is not kept."""
    names = [name for name in SWEEP_KEYS if settings.sweep_type != "segmented" or name not in SWEEP_KEYS[1:5]]
    values = {name: getattr(settings, name) for name in names}
    return setup.replace(address=address, settings={name: v for name, v in values.items() if v is not None})
