"""Serving the page, to this machine alone."""

import logging
import socket
import sys
from importlib import import_module
from threading import Thread
from typing import Any

from waitress.server import create_server

from assess.errors import InputError
from assess.monitoring.limit_sets import PUBLISHED, read_limits
from assess.tables.sheets.decoding import MAX_BYTES
from assess.text import Text
from assess.web.app import create_app

HOST = "127.0.0.1"


def listen(port: int, lang: str) -> tuple[Any, str]:
    """A server that is ready to `run`, and its address. Port 0 is any that is free."""
    try:
        # Waitress would bind with SO_REUSEADDR, which on Windows takes a port that is in use.
        listener = socket.create_server((HOST, port))
    except OSError:
        raise InputError(
            Text("Port {port} is in use, or not allowed. Choose another, or leave out --port.", port=port)
        ) from None
    server: Any = create_server(
        create_app(lang),
        sockets=[listener],
        max_request_body_size=MAX_BYTES + 1,  # judged by its declared length, before it is read
        inbuf_overflow=sys.maxsize,  # a request or a response over these would go to a temporary file
        outbuf_overflow=sys.maxsize,
    )
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # that a request had to wait is no news
    for name in PUBLISHED:
        read_limits(name)
    Thread(target=import_module, args=["assess.reporting.charts.check"], daemon=True).start()
    return server, f"http://{HOST}:{server.effective_port}/?lang={lang}"
