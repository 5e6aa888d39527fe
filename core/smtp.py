"""Django's SMTP backend ignores the recipients that a server turns down, as long as it takes one. This one does not."""

import logging
import smtplib
from typing import Any

from django.core.mail.backends import smtp

from protocols.refusals import Refused

logger = logging.getLogger(__name__)


class Undelivered(Exception):
    """The message did not go to `addresses`. They stay out of its text, which a job shows."""

    addresses: list[str]


class _Deferred(Undelivered, ConnectionError):
    pass


class _Rejected(Undelivered, Refused):
    pass


class _Strict(smtplib.SMTP):
    def sendmail(self, from_addr: str, to_addrs: Any, *args: Any, **options: Any) -> Any:
        try:
            refused = super().sendmail(from_addr, to_addrs, *args, **options)
            missed = list(refused)
        except smtplib.SMTPRecipientsRefused as error:
            refused, missed = error.recipients, list(to_addrs)
        if not refused:
            return refused
        logger.warning("The mail server turned down recipients", extra={"answers": str(refused)})
        codes = sorted({code for code, _ in refused.values()})
        text = f"The mail server turned down {len(missed)} of {len(to_addrs)} recipients with code {codes[0]}."
        failure = (_Deferred if codes[0] < 500 else _Rejected)(f"{text} The workers' log names them.")
        failure.addresses = missed
        raise failure


class _StrictTLS(_Strict, smtplib.SMTP_SSL):
    pass


class Backend(smtp.EmailBackend):
    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return _StrictTLS if self.use_ssl else _Strict
