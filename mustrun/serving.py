"""Runs the web server and, without Redis, its own workers, until told to stop."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from subprocess import DEVNULL
from typing import Any

from django.conf import settings
from django.db import connections

from protocols.refusals import Refused

STOP_SECONDS = 8


def require_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise Refused(
            f"Cannot listen on {_address(host, port)}: {error.strerror}. Choose another --host or --port."
        ) from None


def _address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _reachable(host: str) -> str:
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)


def _listening(host: str, port: int) -> bool:
    try:
        socket.create_connection((_reachable(host), port), timeout=1).close()
    except OSError:
        return False
    return True


def serve(host: str, port: int, announce: Callable[[str], None]) -> None:
    """`announce` gets the site's address once the site takes connections."""
    connections.close_all()
    url = settings.SITE_URL if os.environ.get("MUSTRUN_URL") else f"http://{_address(_reachable(host), port)}"
    os.environ["MUSTRUN_URL"] = url
    # The web server's processes add up their metrics through files.
    counters = settings.HOME / "cache" / f"metrics-{socket.gethostname()}-{port}"
    shutil.rmtree(counters, ignore_errors=True)
    counters.mkdir(parents=True)
    os.environ["PROMETHEUS_MULTIPROC_DIR"] = str(counters)
    web = ["gunicorn", "--config=python:mustrun.gunicorn", f"--bind={_address(host, port)}"]
    workers = [["mustrun", "worker", "--queue=default", "--no-beat"], ["mustrun", "worker", "--queue=documents"]]
    commands = [web, *([] if settings.REDIS_URL else workers)]
    children = [_start(command) for command in commands]
    stopping: list[int] = []

    def stop(number: int, _: Any) -> None:
        stopping.append(number)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As it is under nohup.
        signal.signal(signal.SIGHUP, stop)
    announced = False
    try:
        while children[0].poll() is None:
            time.sleep(0.3)
            if stopping:
                return
            if not announced and (announced := _listening(host, port)):
                announce(url)
            children[1:] = [
                child if child.poll() is None else _start(command)
                for child, command in zip(children[1:], commands[1:], strict=True)
            ]
        raise Refused("The web server stopped.")
    finally:
        _stop(children)


def _start(command: list[str]) -> subprocess.Popen[bytes]:
    """The log goes to standard error. Standard output has only Celery's advice about Ctrl-C, which does not apply."""
    # gunicorn and Celery take a hang-up as an order to restart, so they would outlive a closed terminal.
    deaf = partial(signal.pthread_sigmask, signal.SIG_BLOCK, {signal.SIGHUP})
    return subprocess.Popen([sys.executable, "-m", *command], stdin=DEVNULL, stdout=DEVNULL, preexec_fn=deaf)


def _stop(children: list[subprocess.Popen[bytes]]) -> None:
    for child in children:
        child.terminate()
    for child in children:
        try:
            child.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            child.kill()
