from contextlib import ExitStack

import numpy as np
import pytest
import pyvisa

from mmvna.sim_instrument import Simulator


class Client:
    """A bare PyVISA session with a simulator."""

    def __init__(self, simulator, stack):
        self.simulator, self._stack = simulator, stack
        self.resource = stack.enter_context(
            pyvisa.ResourceManager("@py").open_resource(
                simulator.address, read_termination="\n", timeout=20_000
            )
        )
        self.write, self.query = self.resource.write, self.resource.query

    def another(self):
        return Client(self.simulator, self._stack)

    def errors(self):
        """The codes in the error queue, which this empties."""
        return list(iter(lambda: int(self.query("SYST:ERR?").split(",")[0]), 0))

    def do(self, message):
        assert self.query(f"{message};*OPC?;:SYST:ERR?") == '+1;+0,"No error"'

    def refused(self, message):
        """The error code. If the message got a reply, that would be read in place of the error."""
        self.write(message)
        (code,) = self.errors()
        return code

    def number(self, query):
        return float(self.query(query))

    def numbers(self, query):
        return self.resource.query_binary_values(
            f"FORM REAL,64;:FORM:BORD SWAP;:{query}", datatype="d", container=np.array
        )

    def trace(self, query="CALC1:DATA? SDATA"):
        return self.numbers(query).view(complex)

    def sweep(self, channel=1):
        self.do(f"SENS{channel}:SWE:MODE SING")

    def matrix(self, ports):
        """The frequencies and S of the last sweep."""
        n = len(ports)
        listed = ",".join(map(str, ports))
        rows = self.numbers(f'MMEM:STOR:TRAC:FORM:SNP RI;:CALC1:DATA:SNP:PORTS? "{listed}"')
        rows = rows.reshape(1 + 2 * n * n, -1)
        s = (rows[1::2] + 1j * rows[2::2]).T.reshape(-1, n, n)
        return rows[0], s.swapaxes(1, 2) if n == 2 else s


@pytest.fixture
def bench():
    """Starts a simulator, ideal unless told otherwise, and gives a client of it."""
    with ExitStack() as stack:

        def start(dut="spiral", ideal=True, **options):
            return Client(stack.enter_context(Simulator(dut, ideal=ideal, **options)), stack)

        yield start


@pytest.fixture
def vna(bench):
    return bench()
