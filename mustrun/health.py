"""Whether the site and what it stands on can work."""

import logging
from collections.abc import Callable
from typing import Any

import redis
from django.conf import settings
from django.core.files.storage import default_storage
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe

from core.files import scratch
from core.models.users import User

logger = logging.getLogger(__name__)


def _database() -> None:
    User.objects.exists()


def _disk() -> None:
    with scratch() as folder:
        (folder / "probe").write_bytes(bytes(1 << 16))


def _storage() -> None:
    storage: Any = default_storage
    if hasattr(storage, "bucket_name"):
        storage.connection.meta.client.head_bucket(Bucket=storage.bucket_name)


def _queue() -> None:
    if settings.REDIS_URL:
        with redis.Redis.from_url(settings.REDIS_URL, **settings.REDIS_TIMEOUTS) as client:
            client.ping()


def _works(check: Callable[[], None]) -> bool:
    try:
        check()
    except Exception as error:
        logger.warning("A health check failed", extra={"check": check.__name__.strip("_"), "cause": str(error)})
        return False
    return True


@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    """Pages and submissions need only the database. Queued work can wait."""
    if not _works(_database):
        return JsonResponse({"status": "the database does not answer"}, status=503)
    return JsonResponse({"status": "ok"})


@require_safe
def readyz(request: HttpRequest) -> JsonResponse:
    parts = {"database": _database, "disk": _disk, "storage": _storage, "queue": _queue}
    checks = {name: "ok" if _works(check) else "failing" for name, check in parts.items()}
    ready = "failing" not in checks.values()
    return JsonResponse({"status": "ok" if ready else "failing", "checks": checks}, status=200 if ready else 503)
