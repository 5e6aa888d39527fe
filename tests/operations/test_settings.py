import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.cache import caches
from storages.backends.s3 import S3Storage

from mustrun import environment
from mustrun.caches import LocalCache, SharedCache
from protocols.refusals import Refused
from tests.site import free_port


def test_sign_in_attempts_are_still_counted_while_redis_is_away(settings):
    settings.CACHES = settings.CACHES | {"local": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}
    away = SharedCache(f"redis://127.0.0.1:{free_port()}/0", {})
    away.set("attempts", [1, 2], 60)
    assert away.get("attempts") == caches["local"].get("attempts") == [1, 2]


@pytest.mark.parametrize(
    ("name", "value", "read"),
    [
        ("DATABASE_URL", "nonsense://me:hunter2@127.0.0.1/site", environment.database),
        ("REDIS_URL", "me:hunter2@127.0.0.1", environment.redis_url),
        ("MUSTRUN_S3_SECRET_KEY", "hunter2", environment.storage),
        ("MUSTRUN_SMTP_PORT", "high", lambda: environment.number("MUSTRUN_SMTP_PORT", 25)),
        ("MUSTRUN_URL", "mustrun.example", environment.site_url),
        ("MUSTRUN_URL", "https://ercot.example/mustrun/", environment.site_url),
        ("MUSTRUN_SECRET_KEY", "hunter2", environment.secret_key),
        ("MUSTRUN_MAIL_FROM", "The desk", environment.sender),
        ("MUSTRUN_REQUIRE_TOTP", "required", lambda: environment.switch("MUSTRUN_REQUIRE_TOTP")),
        ("MUSTRUN_OIDC_SECRET", "hunter2", lambda: environment.together("MUSTRUN_OIDC_URL", "MUSTRUN_OIDC_SECRET")),
    ],
)
def test_a_wrong_variable_is_refused_without_showing_a_password(monkeypatch, name, value, read):
    monkeypatch.setenv(name, value)
    with pytest.raises(Refused, match=name[:9]) as refusal:
        read()
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "value", "read", "meaning"),
    [
        ("MUSTRUN_URL", "HTTPS://Mustrun.example:443/", environment.site_url, "https://mustrun.example"),
        ("MUSTRUN_URL", "http://[::1]:8000", environment.site_url, "http://[::1]:8000"),
        (
            "MUSTRUN_HOSTS",
            "web, probe",
            lambda: environment.hosts()[1:],
            ["127.0.0.1", "localhost", "[::1]", "web", "probe"],
        ),
        ("MUSTRUN_REQUIRE_TOTP", "On", lambda: environment.switch("MUSTRUN_REQUIRE_TOTP"), True),
        ("REDIS_URL", "rediss://queue/0", environment.redis_url, "rediss://queue/0?ssl_cert_reqs=required"),
        ("REDIS_URL", "rediss://queue?ssl_cert_reqs=none", environment.redis_url, "rediss://queue?ssl_cert_reqs=none"),
        # django-storages takes 0 for no limit.
        ("MUSTRUN_S3_BUCKET", "files", lambda: S3Storage(**environment.storage()["OPTIONS"]).max_memory_size > 0, True),
    ],
)
def test_a_variable_is_read_as_it_is_meant(monkeypatch, name, value, read, meaning):
    monkeypatch.setenv(name, value)
    assert read() == meaning


def test_only_one_of_many_threads_adds_a_key_to_the_local_cache(tmp_path):
    cache = LocalCache(tmp_path, {})
    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(lambda n: cache.add(f"code-{n // 8}", True), range(240))) == 30


def test_a_request_that_django_refuses_is_told_why(api, web, settings):
    assert "MUSTRUN_HOSTS" in web().get("/", headers={"Host": "other.example"}).text
    admin, company = api("admin"), {"code": "QELM", "name": "Elm", "kind": "qse", "duns": "000000777"}
    padded = json.dumps(company) + " " * (3 << 20)
    assert admin.post("/api/v1/participants/", padded, content_type="application/json").status_code == 201
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 2 << 20
    answer = admin.post("/api/v1/participants/", padded, content_type="application/json")
    assert (answer.status_code, "may hold 2 MiB" in answer.json()["detail"]) == (413, True)
