"""The Celery app."""

import warnings
from typing import Any

from celery import Celery, signals
from celery.exceptions import SecurityWarning

app = Celery("mustrun", include=["core.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
# Celery warns any member of root, sudo or wheel. Its concern is pickled messages, and ours are a job's id in JSON.
warnings.filterwarnings("ignore", category=SecurityWarning)


@signals.setup_logging.connect
def keep_the_sites_logging(**_: Any) -> None:
    """Celery sets up no logging of its own when this signal has a receiver."""
