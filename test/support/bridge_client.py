"""A small client of the router, for tests. It knows as much MessagePack as they need."""

import os
import socket


def pack(value):
    if value is None:
        return b"\xc0"
    if isinstance(value, bool):
        return b"\xc3" if value else b"\xc2"
    if isinstance(value, int):
        return bytes([value])
    if isinstance(value, str):
        return b"\xd9" + bytes([len(value.encode())]) + value.encode()
    return bytes([0x90 + len(value)]) + b"".join(map(pack, value))


def unpack(stream):
    (first,) = stream.read(1)
    if first < 0x80:
        return first
    if 0x90 <= first < 0xA0:
        return [unpack(stream) for _ in range(first - 0x90)]
    if 0xA0 <= first < 0xC0 or first == 0xD9:
        return stream.read(stream.read(1)[0] if first == 0xD9 else first - 0xA0).decode()
    return {0xC0: None, 0xC2: False, 0xC3: True}[first]


class Bridge:
    def __init__(self):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.connect(os.environ["APP_SOCKET"].removeprefix("unix://"))
        self.stream = self.socket.makefile("rb")

    def call(self, method, *params):
        self.socket.sendall(pack([0, 1, method, list(params)]))
        _, _, error, result = unpack(self.stream)
        return error or result

    def serve_one(self, handler):
        _, number, _, params = unpack(self.stream)
        self.socket.sendall(pack([1, number, None, handler(*params)]))
