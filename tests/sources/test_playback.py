import math
import threading
from itertools import islice
from types import SimpleNamespace

import pytest

import mmvna
from mmvna.sources.playback import Player
from mmvna.sources.source import open_source
from tests.reference import random_device
from tests.sources.test_sources import record


@pytest.fixture
def source(tmp_path):
    sweeps = [random_device(2).replace(source=str(k)) for k in range(4)]
    with open_source(record(tmp_path / "a.mmvna", sweeps, [0, 2, 10, 9])) as source:
        yield source


@pytest.fixture
def clock(monkeypatch):
    """An event whose waiting is all that moves the time."""

    class Clock(threading.Event):
        now = 0.0

        def wait(self, seconds):
            self.now += seconds + 1e-9
            return self.is_set()

    clock = Clock()
    monkeypatch.setattr("mmvna.sources.playback.time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def test_steps_stop_at_the_ends_unless_looping(source):
    player = Player(source)
    assert [player.step(n).source for n in (-1, 2, 5)] == ["0", "2", "3"]
    assert player.delay() is None
    player.loop = True
    assert (player.delay(), player.step().source, player.seek(-2).source) == (2, "0", "2")
    with pytest.raises(mmvna.InputError, match="0 to 3"):
        player.seek(4)


@pytest.mark.parametrize(
    ("speed", "due"), [(1, [0, 2, 10, 10]), (4, [0, 0.5, 2.5, 2.5]), (math.inf, [0] * 4)]
)
def test_the_pace_is_the_recorded_one(source, clock, speed, due):
    assert [clock.now for _ in Player(source, speed=speed).play(clock)] == pytest.approx(due, abs=1e-6)


def test_the_callers_work_does_not_slow_the_pace(source, clock):
    times = []
    for _ in islice(Player(source).play(clock), 3):
        times.append(clock.now)
        clock.now += 1
    assert times == pytest.approx([0, 2, 10], abs=1e-6)


def test_a_loop_stays_in_its_span_until_cancelled(source, clock):
    playing = Player(source, loop=True, span=range(1, 3)).play(clock)
    assert [sweep.source for sweep in islice(playing, 5)] == list("12121")
    clock.set()
    assert list(playing) == []


@pytest.mark.parametrize("speed", [0, -1, math.nan])
def test_a_speed_must_be_positive(source, speed):
    with pytest.raises(mmvna.InputError, match="above 0"):
        Player(source, speed=speed)
