"""The bytes to and from an autopilot. pymavlink's own connections block, and print."""

from __future__ import annotations

import contextlib
import re
import socket
from typing import Any

from rmop_ros.errors import InputError

_NETWORK = re.compile(r"(tcp|udpin|udpout):([^:]+):(\d{1,5})")
_REOPEN_AFTER = 1.0  # s
_MOST_READS = 200


class Connection:
    """It is opened again whenever it has failed. `problem` says why it last did."""

    def __init__(self, address: str, baud: int) -> None:
        self.address, self.problem = address, ""
        self._baud = baud
        self._kind, self._place = _parse(address)
        self._port: Any = None
        self._peer: Any = None  # with udpin, whoever has last written
        self._open_at = -float("inf")

    def read(self, now: float) -> bytes:
        if self._port is None and now < self._open_at:
            return b""
        chunks: list[bytes] = []
        try:
            self._port = self._port or self._open()
            while len(chunks) < _MOST_READS and (chunk := self._receive()):
                chunks.append(chunk)
        except BlockingIOError:
            pass
        except OSError as error:
            self.problem, self._open_at = error.strerror or str(error), now + _REOPEN_AFTER
            self.close()
        return b"".join(chunks)

    def write(self, data: bytes) -> None:
        """What cannot be sent now is lost, as on a radio."""
        with contextlib.suppress(OSError):
            if self._kind == "serial" and self._port:
                self._port.write(data)
            elif self._kind == "udpin" and self._peer:
                self._port.sendto(data, self._peer)
            elif self._kind != "udpin" and self._port:
                self._port.send(data)

    def close(self) -> None:
        if self._port is not None:
            self._port.close()
        self._port = self._peer = None

    def _open(self) -> Any:
        if self._kind == "serial":
            import serial

            return serial.Serial(self.address, self._baud, timeout=0, write_timeout=0)
        port = socket.socket(type=socket.SOCK_STREAM if self._kind == "tcp" else socket.SOCK_DGRAM)
        port.setblocking(False)
        try:
            if self._kind == "tcp":
                port.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            port.bind(self._place) if self._kind == "udpin" else port.connect_ex(self._place)
        except OSError:
            port.close()
            raise
        return port

    def _receive(self) -> bytes:
        if self._kind == "serial":
            return bytes(self._port.read(4096))
        data, self._peer = self._port.recvfrom(65536)
        if not data and self._kind == "tcp":
            raise OSError("the connection was closed")
        return bytes(data)


def _parse(address: str) -> tuple[str, tuple[str, int]]:
    if address.startswith("/dev/"):
        return "serial", (address, 0)
    if not (match := _NETWORK.fullmatch(address)) or not 0 < int(match[3]) < 65536:
        raise InputError(
            "parameter mavlink.address: give a serial port such as /dev/ttyUSB0, or "
            f"udpin:HOST:PORT, udpout:HOST:PORT or tcp:HOST:PORT, not {address!r}"
        )
    try:
        return match[1], (socket.gethostbyname(match[2]), int(match[3]))
    except (OSError, UnicodeError):
        raise InputError(f"parameter mavlink.address: unknown host {match[2]!r}") from None
