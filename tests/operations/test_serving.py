"""`mustrun serve` with its own workers, behind a TLS proxy."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest
import requests

from tests.operations.proxy import tls_proxy, write_certificate
from tests.shared import ROOT
from tests.site import PASSWORD, Site, wait_until

pytestmark = [pytest.mark.services, pytest.mark.xdist_group("serving")]


@pytest.fixture(scope="module")
def served(prepared_home, tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    site, certificate = Site(shutil.copytree(prepared_home, folder / "home")), write_certificate(folder / "tls.pem")
    with tls_proxy(site.port, certificate) as proxy, (folder / "log").open("w") as log:
        site.env |= {"MUSTRUN_URL": proxy.url, "XDG_RUNTIME_DIR": str(folder)}
        command = [sys.executable, "-m", "mustrun", "serve", f"--port={site.port}"]
        site.process = subprocess.Popen(command, cwd=ROOT, env=site.env, stdout=log, stderr=log, start_new_session=True)
        try:
            wait_until(site._healthy, "the site to start")
            yield SimpleNamespace(site=site, proxy=proxy, certificate=certificate, folder=folder)
        finally:
            site.stop()


def visitor(served):
    session = requests.Session()
    session.trust_env, session.verify = False, served.certificate
    return session


def submit(served, session, path, origin=None, **values):
    url = served.proxy.url + path
    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', session.get(url).text)[1]
    headers = {"Origin": origin or served.proxy.url}
    return session.post(url, {"csrfmiddlewaretoken": token, **values}, headers=headers)


def sign_in(served, username):
    session = visitor(served)
    assert "Sign out" in submit(served, session, "/accounts/login/", login=username, password=PASSWORD).text
    return session


def test_cookies_redirects_and_links_are_those_of_the_public_address(served):
    session, public = sign_in(served, "staff"), served.proxy.url
    assert {cookie.name: cookie.secure for cookie in session.cookies} == {"csrftoken": True, "sessionid": True}
    listed = session.get(f"{public}/api/v1/participants/?page_size=1")
    assert listed.headers["Strict-Transport-Security"].startswith("max-age=31536000")
    assert listed.json()["next"].startswith(f"{public}/api/v1/participants/?")
    assert listed.json()["results"][0]["url"].startswith(f"{public}/api/v1/participants/")
    assert session.get(f"{public}/static/site.css").status_code == 200
    plain = visitor(served).get(f"{served.site.url}/notices/", allow_redirects=False)
    assert (plain.status_code, plain.headers["Location"]) == (301, f"{public}/notices/")


def test_a_form_from_another_origin_is_refused(served):
    answer = submit(served, visitor(served), "/accounts/login/", served.site.url, login="staff", password=PASSWORD)
    assert answer.status_code == 403


def test_a_worker_mails_a_password_link_with_the_public_address(served):
    submit(served, visitor(served), "/accounts/password/reset/", email="owner@demo.example")

    def link():
        return re.search(r"\S+/reset/key/\S+", "".join(file.read_text() for file in served.site.home.glob("mail/*")))

    address = wait_until(link, "the e-mail")[0]
    assert address.startswith(served.proxy.url)
    assert "Your username is <strong>owner<" in visitor(served).get(address).text


def test_limits_count_each_client_and_not_the_proxy(served):
    def ask(client, n):
        served.proxy.client = client
        return submit(served, session, "/accounts/password/reset/", email=f"nobody{n}@demo.example").status_code

    session = visitor(served)
    # allauth allows one address 20 of these a minute.
    assert [ask("192.0.2.2", n) for n in range(21)] == [200] * 20 + [429]
    assert ask("192.0.2.3", 21) == 200


def test_a_chunked_body_is_read_or_refused_but_never_taken_as_empty(served):
    session = sign_in(served, "admin")
    headers = {"X-Forwarded-Proto": "https", "Origin": served.proxy.url, "X-CSRFToken": session.cookies["csrftoken"]}
    headers |= {"Content-Type": "application/json", "Cookie": "; ".join(map("=".join, session.cookies.items()))}

    def post(*chunks):
        return visitor(served).post(f"{served.site.url}/api/v1/participants/", iter(chunks), headers=headers)

    company = json.dumps({"code": "QELM", "name": "Elm", "kind": "qse", "duns": "000000777"}).encode()
    assert post(company[:9], company[9:]).json()["name"] == "Elm"
    assert post(company, b" " * 2**20).status_code == 411


def test_a_closed_terminal_stops_everything_and_the_log_is_clean(served):
    """It stops the site, so it comes last."""
    assert not (served.folder / "gunicorn.ctl").exists()
    os.killpg(served.site.process.pid, signal.SIGHUP)
    assert served.site.process.wait(60) == 0
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", served.site.port))
    lines = (served.folder / "log").read_text().splitlines()
    assert [line for line in lines if not line.startswith("{")] == [f"Mustrun is at {served.proxy.url}/"]


def fork_as_gunicorn_does():
    import polars as pl
    from django.db import connection

    connection.close()
    import mustrun.wsgi  # noqa: F401

    assert connection.connection is None
    if not (child := os.fork()):
        signal.alarm(60)
        pl.LazyFrame({"n": range(100_000)}).group_by(pl.col("n") % 7).len().sort("n").collect()
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0


def test_the_loaded_site_can_be_forked(new_site):
    """A Polars query at import would start threads that a forked web worker waits for in vain."""
    new_site.call(fork_as_gunicorn_does)
