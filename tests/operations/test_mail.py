import socketserver
import ssl
import threading
from contextlib import contextmanager

import pytest

from core import jobs, mail
from core.models.jobs import Job
from tests.operations.proxy import write_certificate
from tests.site import free_port


class Mailbox(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        taken = []
        for line in self.rfile:
            answer = 250
            if line.upper().startswith(b"RCPT"):
                name = line.decode().partition("<")[2].partition("@")[0]
                answer = self.server.answers.get(name, 250)
                taken += [name] * (answer == 250)
            elif line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                self.server.messages.append((taken, b"".join(iter(self.rfile.readline, b".\r\n")).decode()))
            self.wfile.write(b"%d noted\r\n" % answer)


@pytest.fixture
def mail_server(settings):
    """Inside the block it takes one connection. Its keywords are its answers to those recipients."""
    settings.EMAIL_BACKEND, settings.EMAIL_HOST, settings.EMAIL_PORT = "core.smtp.Backend", "127.0.0.1", free_port()

    class Server(socketserver.TCPServer):
        allow_reuse_address = True

    @contextmanager
    def listening(tls=None, **answers):
        with Server(("127.0.0.1", settings.EMAIL_PORT), Mailbox) as server:
            if tls:
                server.socket = tls.wrap_socket(server.socket, server_side=True)
            server.messages, server.answers = [], answers
            threading.Thread(target=server.handle_request, daemon=True).start()
            yield server.messages

    return listening


def write(cast, *names):
    mail.send(cast.companies["QALDER"], [f"{name}@qalder.example" for name in names], "Your statement", "It is ready.")
    return Job.objects.get().pk


def test_mail_waits_for_a_mail_server_that_is_away(cast, mail_server):
    jobs.run(write(cast, "desk"))
    assert (Job.objects.get().status, "ConnectionRefused" in Job.objects.get().error) == ("queued", True)
    with mail_server() as messages:
        jobs.drain()
    ((_, text),) = messages
    assert Job.objects.get().status == "done"
    assert "Subject: Your statement" in text and "To: undisclosed-recipients:;" in text and "desk@" not in text


def test_recipients_that_are_turned_down_are_neither_lost_nor_named_and_nobody_gets_it_twice(cast, mail_server):
    with mail_server(busy=450, gone=550) as first:
        jobs.run(write(cast, "busy", "desk", "gone"))
    assert Job.objects.get().status == "queued"
    with mail_server(gone=550) as second:
        jobs.drain()
    assert [taken for taken, _ in first + second] == [["desk"], ["busy"]]
    error = Job.objects.get(status="failed").error
    assert "1 of 2 recipients with code 550" in error and "gone" not in error


def test_a_message_that_no_recipient_can_take_yet_is_tried_again(cast, mail_server):
    with mail_server(desk=451):
        jobs.run(write(cast, "desk"))
    assert Job.objects.get().status == "queued"


@pytest.mark.parametrize("trusted", [True, False])
def test_mail_goes_over_tls_only_to_a_trusted_server(cast, mail_server, settings, tmp_path, monkeypatch, trusted):
    settings.EMAIL_USE_SSL, tls = True, ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate := write_certificate(tmp_path / "tls.pem"))
    if trusted:
        monkeypatch.setenv("SSL_CERT_FILE", certificate)
    with mail_server(tls) as messages:
        jobs.run(write(cast, "desk"))
    assert (len(messages), Job.objects.get().status) == ((1, "done") if trusted else (0, "failed"))
