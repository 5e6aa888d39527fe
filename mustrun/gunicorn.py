"""gunicorn's settings. Naming this module also keeps it from running a gunicorn.conf.py in the working folder."""

from typing import Any

from core.logs import Formatter

wsgi_app = "mustrun.wsgi"
workers, threads = 2, 6
# The workers are forked, so importing the site must open no database connection and run no Polars query.
preload_app = True
# With threads this is how long a whole process may be silent. It does not limit a request.
timeout = 120
graceful_timeout = 3
# Longer than the 60 seconds for which proxies usually keep an idle connection, or they would send into a closed one.
keepalive = 75
# Its default path is outside MUSTRUN_HOME, and the same for every installation of one user.
control_socket_disable = True
loglevel = "warning"


def on_starting(server: Any) -> None:
    for handler in server.log.error_log.handlers:
        handler.setFormatter(Formatter())
