"""The raw socket, as on port 5025 of a real analyzer."""

import socket
from contextlib import suppress

from mmvna.sim_instrument.transport import HOST, LONGEST_MESSAGE, Dropped, Instrument, TcpServer


class SocketServer(TcpServer):
    def __init__(self, instrument: Instrument, port: int) -> None:
        self._instrument = instrument
        super().__init__(port)
        self.address = f"TCPIP0::{HOST}::{self.port}::SOCKET"

    def serve(self, connection: socket.socket) -> None:
        received = bytearray()

        def receive() -> bool:
            chunk = connection.recv(2**20)
            received.extend(chunk)
            return bool(chunk) and len(received) <= LONGEST_MESSAGE

        def client_gone() -> bool:
            # The end of the stream lies behind whatever the client has sent since.
            connection.setblocking(False)
            try:
                while receive():
                    pass
            except BlockingIOError:
                return False
            finally:
                connection.setblocking(True)
            return True

        connection.sendall(self._instrument.greeting())
        while receive():
            while length := self._instrument.message_length(bytes(received)):
                message = bytes(received[:length])
                del received[:length]
                try:
                    reply = self._instrument.execute(message, client_gone)
                except Dropped as dropped:
                    connection.sendall(dropped.sent)
                    return
                # What a client sent before it left is still carried out.
                with suppress(ConnectionError):
                    connection.sendall(reply)
