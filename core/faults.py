"""Tells a fault of the machinery from a fault of the program."""

import errno
import smtplib
import socket

from botocore import exceptions as s3
from django.db import InterfaceError, OperationalError

_AWAY = (
    OperationalError,
    InterfaceError,
    ConnectionError,
    TimeoutError,
    socket.gaierror,
    smtplib.SMTPServerDisconnected,
    s3.ConnectionError,
    s3.HTTPClientError,
)
_NO_ROUTE = (errno.EHOSTUNREACH, errno.ENETUNREACH, errno.ENETDOWN)


def is_outage(error: BaseException | None) -> bool:
    """Whether the database, the file storage or the mail server is away, so that the same work may succeed later."""
    if isinstance(error, smtplib.SMTPResponseException):
        return 400 <= error.smtp_code < 500
    if isinstance(error, s3.ClientError):
        return error.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0) >= 500
    return isinstance(error, _AWAY) or (isinstance(error, OSError) and error.errno in _NO_ROUTE)


def is_full_disk(error: BaseException | None) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
