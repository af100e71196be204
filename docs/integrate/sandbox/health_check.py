"""The container's health check: exit with 0 if the sandbox on a local port is ready."""

import os
import ssl
import sys
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path


def is_ready(connection):
    try:
        connection.request("GET", "/health")
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False


port, authority = int(sys.argv[1]), Path(os.environ["EES_HOME"], "sandbox/tls/ca.pem")
# The sandbox serves TLS, unless it was started with --http.
connections = [HTTPConnection("127.0.0.1", port, timeout=4)]
if authority.exists():
    context = ssl.create_default_context(cafile=authority)
    connections.insert(0, HTTPSConnection("127.0.0.1", port, timeout=4, context=context))
sys.exit(0 if any(map(is_ready, connections)) else 1)
