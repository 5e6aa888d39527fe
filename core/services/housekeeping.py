"""Clears what the libraries leave behind."""

import sqlite3
from contextlib import closing
from datetime import timedelta

from django.conf import settings
from django.contrib.sessions.models import Session

from core.acts import Act
from core.jobs import periodic


@periodic(timedelta(days=1))
def clear_expired_sessions(act: Act) -> None:
    """Django never does."""
    Session.objects.filter(expire_date__lt=act.at).delete()


@periodic(timedelta(hours=1))
def clear_delivered_messages(act: Act) -> None:
    """Kombu's SQL transport only hides a message that it has delivered."""
    if not settings.REDIS_URL and settings.QUEUE_FILE.exists():
        with closing(sqlite3.connect(settings.QUEUE_FILE)) as queue, queue:
            queue.execute("DELETE FROM kombu_message WHERE NOT visible")
