"""A loopback proxy that loses the answer to some requests, after they took effect."""

import select
import socket
import socketserver
import threading
from contextlib import suppress


class Cutter(socketserver.ThreadingTCPServer):
    """While `armed`, it cuts the connection in place of every third answer that holds `mark`."""

    daemon_threads = True

    def __init__(self, port, mark):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.target, self.mark, self.port = ("127.0.0.1", port), mark, self.server_address[1]
        self.armed, self.seen, self.cuts = False, 0, 0

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def loses(self, answer):
        if self.armed and self.mark in answer:
            self.seen += 1
            self.cuts += self.seen % 3 == 0
            return self.seen % 3 == 0
        return False


class _Relay(socketserver.BaseRequestHandler):
    def handle(self):
        with suppress(OSError), socket.create_connection(self.server.target) as upstream:
            other = {upstream: self.request, self.request: upstream}
            for end in other:
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while ready := select.select(list(other), [], [], 60)[0]:
                data = ready[0].recv(65536)
                if not data or (ready[0] is upstream and self.server.loses(data)):
                    return
                other[ready[0]].sendall(data)
