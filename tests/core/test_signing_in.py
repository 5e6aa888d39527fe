import json
import os
import re
import subprocess
import sys
import threading
import time
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest
import time_machine
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.contrib.sessions.models import Session
from django.core.cache import cache
from django.test import Client
from django.utils import timezone

from core.acts import Act
from core.encryption import decrypt, encrypt_anew
from core.jobs import drain
from core.models.users import User
from core.services.housekeeping import clear_expired_sessions
from tests.conftest import PASSWORD
from tests.shared import ROOT

NEW = "another long phrase"


@pytest.fixture(autouse=True)
def no_earlier_attempts():
    cache.clear()


def sign_in(username, password=PASSWORD):
    client = Client()
    return client, client.post("/accounts/login/", {"login": username, "password": password})


def is_signed_in(client):
    return client.get("/participants/").status_code == 200


def choose_password(message):
    client = Client()
    form = client.get(re.search(r"/accounts/password/reset/key/\S+", message.body)[0], follow=True)
    return client.post(form.request["PATH_INFO"], {"password1": NEW, "password2": NEW})


def test_an_invited_user_chooses_a_password_once_and_the_participant_is_told(api, mailoutbox):
    elm = {"username": "elm", "role": "participant", "participant": "QALDER", "email": "elm@demo.example"}
    assert api("admin").post("/api/v1/users/", elm).status_code == 201
    drain()
    told, invitation = mailoutbox
    assert "qse-alder@demo.example" in told.bcc
    assert choose_password(invitation).status_code == 302
    assert is_signed_in(sign_in("elm", NEW)[0])
    assert choose_password(invitation).status_code == 200


def test_a_forgotten_password_is_reset_by_mail_and_strangers_get_none(cast, mailoutbox):
    for address in ("nobody@demo.example", "staff@demo.example"):
        assert Client().post("/accounts/password/reset/", {"email": address}).status_code == 302
    drain()
    (message,) = mailoutbox
    choose_password(message)
    assert (is_signed_in(sign_in("staff")[0]), is_signed_in(sign_in("staff", NEW)[0])) == (False, True)


def test_a_former_address_gets_no_password_link(cast, mailoutbox):
    def ask(address):
        Client().post("/accounts/password/reset/", {"email": address})
        drain()

    ask("staff@demo.example")
    User.objects.filter(username="staff").update(email="moved@demo.example")
    ask("staff@demo.example")
    ask("moved@demo.example")
    assert [message.to for message in mailoutbox] == [["staff@demo.example"], ["moved@demo.example"]]


def test_a_session_ends_after_twelve_hours_however_it_is_used_and_is_then_cleared(cast):
    (client, _), _, start = sign_in("staff"), sign_in("owner"), timezone.now()
    with time_machine.travel(start + timedelta(hours=11)):
        client.session.save()
        assert is_signed_in(client)
    with time_machine.travel(start + timedelta(hours=13)):
        assert not is_signed_in(client)
        clear_expired_sessions(Act(None))
    assert not Session.objects.exists()


def test_repeated_wrong_passwords_lock_the_name_for_a_while(cast):
    for _ in range(5):
        sign_in("staff", "wrong")
    client, refused = sign_in("staff")
    assert "Too many failed sign-ins" in refused.text
    assert not is_signed_in(client)


@pytest.mark.parametrize("address", ["/accounts/signup/", "/accounts/email/", "/accounts/3rdparty/"])
def test_users_cannot_sign_up_or_change_their_address(web, address):
    assert web("staff").get(address).status_code == 404


def code_of(secret, steps=0):
    return {"code": format_hotp_value(hotp_value(secret, int(time.time()) // 30 + steps))}


def set_up_totp(client):
    secret = client.get("/accounts/2fa/totp/activate/").context["form"].secret
    assert client.post("/accounts/2fa/totp/activate/", code_of(secret)).status_code == 302
    return secret


def second_step(code):
    cache.clear()
    client, challenge = sign_in("staff")
    return client.post(challenge.url, code)


def test_totp_secrets_are_stored_encrypted_and_follow_a_change_of_key(cast, settings):
    client, _ = sign_in("staff")
    secret = set_up_totp(client)
    recovery = client.get("/accounts/2fa/recovery-codes/").context["unused_codes"]
    stored = [each.data.get("secret") or each.data["seed"] for each in Authenticator.objects.all()]
    assert [each[:8] for each in stored] == ["fernet1:"] * 2
    assert secret not in str([stored, [each.get_decoded() for each in Session.objects.all()]])

    # From the generated key to a given one, and from that to another.
    settings.SECRET_KEY = "first" * 10
    assert encrypt_anew() == []
    settings.SECRET_KEY = "second" * 10
    refused = second_step(code_of(secret))
    assert (refused.status_code, "secret key has changed" in refused.text) == (403, True)
    assert "of staff was set up under another secret key" in encrypt_anew()[0]
    settings.SECRET_KEY_FALLBACKS = ["first" * 10]
    assert encrypt_anew() == []
    settings.SECRET_KEY_FALLBACKS = []
    assert [second_step(code).url for code in (code_of(secret), {"code": recovery[0]})] == ["/", "/"]


def test_a_code_that_has_just_run_out_is_taken_but_an_older_one_is_not(cast):
    with time_machine.travel(timezone.now(), tick=False):
        secret = set_up_totp(sign_in("staff")[0])
        assert [second_step(code_of(secret, steps)).status_code for steps in (-1, -2)] == [302, 200]


def test_the_password_is_asked_for_again_only_after_five_minutes(cast):
    client, _ = sign_in("staff")
    assert client.get("/accounts/2fa/totp/activate/").status_code == 200
    with time_machine.travel(timezone.now() + timedelta(minutes=6)):
        assert client.get("/accounts/2fa/totp/activate/").url.startswith("/accounts/reauthenticate/")


def test_a_user_without_a_password_can_set_up_totp(cast, web):
    cast.users["staff"].set_unusable_password()
    cast.users["staff"].save()
    client = web("staff")
    with time_machine.travel(timezone.now() + timedelta(minutes=6)):
        set_up_totp(client)


def test_totp_can_be_required_of_ercot_roles(cast, settings):
    settings.REQUIRE_TOTP = True
    assert is_signed_in(sign_in("qse-alder")[0])
    client, _ = sign_in("staff")
    assert client.get("/api/v1/participants/").status_code == 403
    setup = client.get("/participants/", follow=True)
    secret = setup.context["form"].secret
    with time_machine.travel(timezone.now(), tick=False):
        client.post(setup.request["PATH_INFO"], code_of(secret))
    assert is_signed_in(client)
    with time_machine.travel(timezone.now() + timedelta(minutes=2), tick=False):
        again, challenge = sign_in("staff")
        assert not is_signed_in(again)
        again.post(challenge.url, code_of(secret))
        assert is_signed_in(again)


def test_a_token_expires_and_can_be_revoked_but_only_made_by_its_user(cast, api):
    url = f"/api/v1/users/{cast.users['owner'].pk}/"
    assert api("admin").post(f"{url}new-token/").status_code == 403
    token = api("owner").post(f"{url}new-token/").data["message"].split()[-1]

    def status():
        return Client().get(url, headers={"Authorization": f"Bearer {token}"}).status_code

    assert status() == 200
    api("admin").post(f"{url}revoke-token/", {"token": token[:15]})
    assert status() == 401
    owner = api("owner")
    with time_machine.travel(timezone.now() + timedelta(days=91)):
        assert owner.get(url).status_code == 401


def test_reactivating_a_user_revives_no_session(cast, api, web):
    session, url = web("staff"), f"/api/v1/users/{cast.users['staff'].pk}/"
    api("admin").post(f"{url}deactivate/", {"reason": "Lost laptop"})
    api("admin").post(f"{url}reactivate/")
    assert not is_signed_in(session)


@pytest.fixture
def provider(settings):
    """An OpenID Connect provider on loopback. Its user's claims are the dict that this yields."""
    claims = {"sub": "u-1"}

    class Provider(BaseHTTPRequestHandler):
        def do_GET(self):
            endpoints = {f"{name}_endpoint": f"{base}/{name}" for name in ("authorization", "token", "userinfo")}
            answers = {"/token": {"access_token": "granted"}, "/userinfo": claims}
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            self.send_response(200)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(json.dumps(answers.get(self.path, endpoints | {"issuer": base})).encode())

        do_POST = do_GET

    with HTTPServer(("127.0.0.1", 0), Provider) as server:
        base = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        app = {"provider_id": "sso", "name": "SSO", "client_id": "id", "secret": "s", "settings": {"server_url": base}}
        settings.SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [app]}}
        yield claims
        server.shutdown()


@pytest.mark.parametrize(
    ("email", "verified", "admitted"),
    [("staff@demo.example", True, True), ("staff@demo.example", False, False), ("new@demo.example", True, False)],
)
def test_single_sign_on_admits_only_a_known_verified_address(cast, provider, email, verified, admitted):
    provider.update(email=email, email_verified=verified)
    client = Client()
    assert "Sign in with SSO" in client.get("/accounts/login/").text
    state = parse_qs(urlsplit(client.post("/accounts/oidc/sso/login/").url).query)["state"][0]
    client.get("/accounts/oidc/sso/login/callback/", {"code": "c", "state": state})
    assert is_signed_in(client) == admitted


def test_the_production_settings_pass_djangos_deployment_checks(tmp_path):
    production = {
        "MUSTRUN_URL": "https://mustrun.example",
        "MUSTRUN_HOME": str(tmp_path),
        "DJANGO_ALLOW_ASYNC_UNSAFE": "",
    }
    command = [sys.executable, "manage.py", "check", "--deploy", "--fail-level=WARNING", "--settings=mustrun.settings"]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | production, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_stored_format_of_a_secret_stays_readable(settings):
    settings.SECRET_KEY = "the key of a test, which guards nothing at all"
    stored = (
        "fernet1:gAAAAABrJ1RTPRgWffY0RQceKKF2iQeH4BLx1vBJDv7ZOXYejbtUKwcc1gzd"
        "rUKcQ1Gc_rbgFXQHz0MaKiYVpHwWSaNIg0Q_fb6K04Lwl5skrcM5tqY-FQE="
    )
    assert decrypt(stored) == "JBSWY3DPEHPK3PXP"
