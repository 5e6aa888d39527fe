"""The caches that count sign-in attempts and remember used TOTP codes."""

import time
from pathlib import Path
from typing import Any

from django.core.cache import caches
from django.core.cache.backends.filebased import FileBasedCache
from django.core.cache.backends.redis import RedisCache
from django.core.files import locks
from redis import RedisError

REST_SECONDS = 5
_redis_rests_until = 0.0


class LocalCache(FileBasedCache):
    """allauth uses `add` as a lock, and Django's file cache does not make it atomic."""

    def __init__(self, location: Path, params: dict[str, Any]) -> None:
        super().__init__(str(location), params)
        self._lock_file = location / "lock"

    def add(self, *args: Any, **options: Any) -> bool:
        self._lock_file.parent.mkdir(parents=True, exist_ok=True)
        with self._lock_file.open("w") as lock:
            locks.lock(lock, locks.LOCK_EX)
            return super().add(*args, **options)


def _or_locally(name: str) -> Any:
    def method(self: RedisCache, *args: Any, **options: Any) -> Any:
        global _redis_rests_until
        if time.monotonic() >= _redis_rests_until:
            try:
                return getattr(RedisCache, name)(self, *args, **options)
            except RedisError:
                # One sign-in makes a dozen calls, and must not wait out the timeout for each.
                _redis_rests_until = time.monotonic() + REST_SECONDS
        return getattr(caches["local"], name)(*args, **options)

    return method


class SharedCache(RedisCache):
    """While Redis is away each machine counts for itself, so people can still sign in and the limits still hold."""

    add, get, set, touch, delete, incr, has_key = map(
        _or_locally, ["add", "get", "set", "touch", "delete", "incr", "has_key"]
    )
