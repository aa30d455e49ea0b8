"""Other firmware than the two simulated models play, and a part whose value circuit theory gives."""

from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
import serial

import mmvna
from mmvna.sim_instrument import Simulator
from mmvna.sim_instrument.dialects import DIALECTS
from mmvna.sim_instrument.dialects.nanovna.shell import NanoVna, _Complaint
from mmvna.sim_instrument.dialects.nanovna.v2 import NanoVnaV2

INDUCTANCE = 100e-9


def series_inductor(f):
    """100 nH between the two ports."""
    z = 2j * np.pi * f * INDUCTANCE
    return mmvna.Sweep(f, np.moveaxis(np.array([[z, 100 + 0 * z], [100 + 0 * z, z]]) / (z + 100), 2, 0))


def assert_reads_100_nh(sweep, rtol=1e-4):
    """From S11 and from S21, each by itself, with no resistance."""
    s11, s21 = sweep.s[:, :, 0].T
    for z in (100 * s11 / (1 - s11), 100 * (1 - s21) / s21):
        np.testing.assert_allclose(z / (2j * np.pi * sweep.f), INDUCTANCE, rtol=rtol)


@contextmanager
def simulated(firmware, device, **options):
    model = "nanovna-v2" if issubclass(firmware, NanoVnaV2) else "nanovna"
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(DIALECTS, model, firmware)
        simulator = Simulator(device, model=model, **{"ideal": True} | options)
    with simulator:
        yield simulator


def type_in(simulator, *lines):
    """As the owner would at the screen. Never while the driver is talking."""
    with serial.Serial(simulator.address.removeprefix("ASRL").removesuffix("::INSTR"), timeout=20) as port:
        for line in lines:
            port.write(f"{line}\r".encode())
            reply = port.read_until(b"ch> ")
            assert reply.endswith(b"ch> ")
            assert b"?" not in reply
            assert b"usage" not in reply


class Lacking(NanoVna):
    LACKS = ()
    OBJECTION = "{line}\r\n{name}?\r\nch> "

    def execute(self, message, client_gone):
        line = message.decode().strip()
        name = line.partition(" ")[0]
        if name in self.LACKS:
            return self.OBJECTION.format(line=line, name=name).encode()
        return super().execute(message, client_gone)


class DiSlord11(Lacking):
    VERSION, INFO = "1.1", ("Board: NanoVNA-H", "@DiSlord @edy555", "Version: 1.1 [p:101]")
    MASK_BITS, LACKS = 0b11111, ("s21offset",)


class Ttrftech080(Lacking):
    VERSION, INFO = "0.8.0", ("NanoVNA", "@edy555", "Version: 0.8.0")
    MASK_BITS, LACKS = 0b111, ("s21offset", "bandwidth")


class Ttrftech023(Ttrftech080):
    """It prints nothing after a scan."""

    VERSION, INFO = "0.2.3", ()
    MASK_BITS, LACKS = 0, ("s21offset", "bandwidth", "info")


class FirstF(Lacking):
    LACKS = ("info", "version", "scan", "s21offset", "bandwidth")


class FV2(Lacking):
    """Nothing tells the unit of its delay or what it says to an unknown word, so both are made awkward."""

    VERSION, INFO = "0.3.0", ("Model:        NanoVNA-F_V2", "Frequency:    50k ~ 3GHz")
    MASK_BITS, LACKS = 0b111, ("s21offset", "bandwidth")
    OBJECTION = "{line}\r\nCommand not recognised.\r\nch> "
    POINTS = (11, 201)
    LIMITS = replace(NanoVna.LIMITS, points=(1, 1001))
    STATUS = "load open short thru cal'ed "

    def _check(self, start, stop, points):
        if not self.POINTS[0] <= points <= self.POINTS[1]:
            raise _Complaint("sweep points exceeds range {} -{}".format(*self.POINTS))
        super()._check(start, stop, points)

    def _cal(self, arguments):
        return [self.STATUS]

    def _adjust(self, name, arguments):
        if arguments:
            return super()._adjust(name, [f"{1000 * float(arguments[0]):f}"])
        return [f"{self._display[name] / 1000:f}"]

    def _values(self, receiver):
        return [" ".join(f"{float(x):f}" for x in row.split()) for row in super()._values(receiver)]


class FV3(FV2):
    VERSION, INFO = "0.5.8", ("Model:        NanoVNA-F_V3", "Frequency:    50k ~ 6.3GHz")
    POINTS = (51, 801)

    def _values(self, receiver):
        rows = zip(self.channel.stimulus.frequencies, super()._values(receiver), strict=True)
        return ["0.000000 0.000000" if f > 6e9 else row for f, row in rows]


class Sv6301a(FV2):
    """Its version is invented, as one that would otherwise be sent a mask."""

    VERSION, INFO = "0.7.1", ("Model:        SV6301A",)
    MASK_BITS, POINTS = 0, (101, 1001)

    def _check(self, start, stop, points):
        if points < self.POINTS[0]:
            raise _Complaint("sweep points exceeds range")


class V2Board2(NanoVnaV2):
    VERSIONS, GRID = (2, 1, 2, 1, 1), 12_000


class V2March2020(V2Board2):
    VERSIONS = (2, 1, 2, 1, 0)

    def _set_data_mode(self, code):
        self._mode = "raw samples" if code else self._mode


class LiteVna(NanoVnaV2):
    VERSIONS, GRID = (2, 1, 2, 2, 2), 1
