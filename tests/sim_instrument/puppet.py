"""An instrument that says what it is told to, for trying out transports."""

import threading

from mmvna.sim_instrument.hislip_server import HislipServer
from mmvna.sim_instrument.socket_server import SocketServer
from mmvna.sim_instrument.transport import Dropped
from mmvna.sim_instrument.vxi11_server import Vxi11Server

SERVERS = {"socket": SocketServer, "hislip": HislipServer, "vxi11": Vxi11Server}


def pattern(count):
    """Line feeds among them. The period is a prime, so that a lost piece shows."""
    return (bytes(range(251)) * (count // 251 + 1))[:count]


class Puppet:
    def __init__(self, greeting=b""):
        self.greeting = lambda: greeting
        self.waiting, self.release, self.abandoned = (threading.Event() for _ in range(3))

    def message_length(self, received):
        return received.find(b"\n") + 1

    def execute(self, message, client_gone):
        match message.split():
            case [b"ECHO", text]:
                return text + b"\n"
            case [b"BARE", text]:
                return text
            case [b"TEXT", count]:
                return b"x" * int(count) + b"\n"
            case [b"BYTES", count]:
                return pattern(int(count)) + b"\n"
            case [b"DROP", count]:
                raise Dropped(b"x" * int(count))
            case [b"WAIT"]:
                self.waiting.set()
                while not self.release.wait(0.01):
                    if client_gone():
                        self.abandoned.set()
                        raise ConnectionAbortedError
                return b"late\n"
        return b""
