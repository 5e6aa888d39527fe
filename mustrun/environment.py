"""Where an installation keeps its state, as the environment variables say."""

import os
import re
import secrets
import tempfile
from email.utils import parseaddr
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

import dj_database_url

from protocols.refusals import Refused

SHORTEST_KEY = 32
LOCK_SECONDS = 60


def home() -> Path:
    folder = Path(os.environ.get("MUSTRUN_HOME") or "~/.mustrun").expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    (folder / "tmp").mkdir(exist_ok=True)
    return folder


def secret_key() -> str:
    """MUSTRUN_SECRET_KEY, or a key generated once for this installation. There is no default."""
    if given := os.environ.get("MUSTRUN_SECRET_KEY"):
        if len(given) < SHORTEST_KEY:
            raise Refused(f"MUSTRUN_SECRET_KEY needs at least {SHORTEST_KEY} characters. Try `openssl rand -hex 32`.")
        return given
    kept = home() / "secret_key"
    if not kept.exists():
        with tempfile.NamedTemporaryFile("w", dir=kept.parent) as fresh:
            fresh.write(secrets.token_urlsafe(64))
            fresh.flush()
            try:
                kept.hardlink_to(fresh.name)
            except FileExistsError:
                return kept.read_text()
    return kept.read_text()


def number(name: str, default: int, least: int = 1) -> int:
    given = os.environ.get(name, "").strip() or str(default)
    if not given.isdecimal() or int(given) < least:
        raise Refused(f"{name} must be a whole number of at least {least}, not “{given}”.")
    return int(given)


def choice(name: str, default: str, *others: str) -> str:
    given, allowed = os.environ.get(name, "").strip().lower() or default, dict.fromkeys([default, *others])
    if given not in allowed:
        raise Refused(f"{name} must be one of {', '.join(allowed)}, not “{given}”.")
    return given


def switch(name: str) -> bool:
    return choice(name, "0", "1", "false", "true", "no", "yes", "off", "on") in ("1", "true", "yes", "on")


def together(*names: str) -> list[str]:
    """The values of all these variables, or of none."""
    values = [os.environ.get(name, "") for name in names]
    if any(values) and not all(values):
        raise Refused(f"Set {names[values.index('')]} too, or none of {', '.join(names)}.")
    return values if all(values) else []


def site_url() -> str:
    given = os.environ.get("MUSTRUN_URL", "").strip() or "http://127.0.0.1:8000"
    if not (found := re.fullmatch(r"(https?://(?:[a-z0-9.-]+|\[[0-9a-f:]+\]))(:\d{1,5})?/?", given.lower())):
        raise Refused(f"MUSTRUN_URL must have the form https://HOST or https://HOST:PORT, with no path, not “{given}”.")
    # A browser leaves the usual port out of its Origin header.
    usual = ":443" if found[1].startswith("https") else ":80"
    return found[1] + ("" if found[2] in (None, usual) else found[2])


def hosts() -> list[str]:
    own = re.sub(r":\d+$", "", urlsplit(site_url()).netloc)
    return [own, "127.0.0.1", "localhost", "[::1]", *os.environ.get("MUSTRUN_HOSTS", "").replace(",", " ").split()]


def sender() -> str:
    given = os.environ.get("MUSTRUN_MAIL_FROM", "").strip() or "mustrun@localhost"
    if not re.fullmatch(r"[^@\s]+@[A-Za-z0-9.-]+", parseaddr(given)[1]):
        raise Refused(f"MUSTRUN_MAIL_FROM must be an e-mail address, not “{given}”.")
    return given


def database() -> dict[str, Any]:
    found: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": home() / "mustrun.sqlite3"}
    if url := os.environ.get("DATABASE_URL"):
        try:
            found = dict(dj_database_url.parse(url, conn_max_age=60, conn_health_checks=True))
        except ValueError:
            found = {"ENGINE": ""}
    if found["ENGINE"].endswith("sqlite3"):
        pragmas = "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL"
        # A deferred transaction that starts to write gets "database is locked" at once, whatever the timeout.
        return found | {"OPTIONS": {"transaction_mode": "IMMEDIATE", "timeout": LOCK_SECONDS, "init_command": pragmas}}
    if not found["ENGINE"].endswith("postgresql"):
        # The value holds a password, so it is not repeated.
        raise Refused("DATABASE_URL must have the form postgresql://USER:PASSWORD@HOST:PORT/NAME.")
    from psycopg import IsolationLevel

    # Without keepalives, libpq waits two hours for a server that has vanished.
    patience = {"connect_timeout": 10, "keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
    # Under a stricter server default, a writer that had waited for the lock would not see the last writer's rows.
    return found | {"OPTIONS": patience | found.get("OPTIONS", {}) | {"isolation_level": IsolationLevel.READ_COMMITTED}}


def redis_url() -> str:
    url = os.environ.get("REDIS_URL", "")
    if url and not url.startswith(("redis://", "rediss://")):
        raise Refused("REDIS_URL must have the form redis://:PASSWORD@HOST:PORT/NUMBER, or begin with rediss://.")
    if url.startswith("rediss://") and "ssl_cert_reqs" not in parse_qs(query := urlsplit(url).query):
        # Kombu checks no certificate unless it is told to.
        return f"{url.rstrip('?')}{'&' if query else '?'}ssl_cert_reqs=required"
    return url


def storage() -> dict[str, Any]:
    names = {
        "bucket_name": "BUCKET",
        "endpoint_url": "ENDPOINT",
        "region_name": "REGION",
        "location": "PREFIX",
        "access_key": "ACCESS_KEY",
        "secret_key": "SECRET_KEY",
    }
    given = {option: value for option, name in names.items() if (value := os.environ.get(f"MUSTRUN_S3_{name}"))}
    if not given:
        return {"BACKEND": "django.core.files.storage.FileSystemStorage"}
    if "bucket_name" not in given:
        raise Refused("Set MUSTRUN_S3_BUCKET too, or none of the MUSTRUN_S3_ variables.")
    together("MUSTRUN_S3_ACCESS_KEY", "MUSTRUN_S3_SECRET_KEY")
    from botocore.config import Config

    config = Config(
        connect_timeout=5,
        retries={"mode": "standard", "total_max_attempts": 3},
        s3={"addressing_style": "path" if "endpoint_url" in given else "auto"},
        # Many S3-compatible stores lack the newer checksums. Every file is named by its own SHA-256 anyway.
        request_checksum_calculation="when_required",
        response_checksum_validation="when_required",
    )
    # By default django-storages holds the whole of an opened file in memory.
    options = given | {"client_config": config, "max_memory_size": 8 << 20}
    return {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
