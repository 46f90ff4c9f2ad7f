"""Stands in for Python: asks the socket in its first argument for a fork, and exits as that did."""

import json
import os
import socket
import sys

with socket.socket(socket.AF_UNIX) as server:
    server.connect(sys.argv[1])
    request = [sys.argv[2:], os.getcwd(), dict(os.environ)]  # noqa: PTH109 (pathlib loads slowly)
    server.sendall(json.dumps(request).encode() + b"\n")
    sys.exit(int(server.recv(8)))
