"""Stores two-step sign-in secrets as `fernet1:` and a Fernet token, under a key derived from the secret key."""

import base64
from collections.abc import Iterator

from allauth.mfa.models import Authenticator
from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings
from django.utils.crypto import salted_hmac

from core.acts import writing

FORMAT = "fernet1:"
SECRET_OF = {"totp": "secret", "recovery_codes": "seed"}


def _fernet(secret_key: str) -> Fernet:
    derived = salted_hmac("mustrun.two-step", FORMAT, secret_key, algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(derived))


def encrypt(text: str) -> str:
    return FORMAT + _fernet(settings.SECRET_KEY).encrypt(text.encode()).decode()


def decrypt(stored: str) -> str | None:
    """None if no key fits. A generated key is still tried after MUSTRUN_SECRET_KEY has taken its place."""
    generated = settings.HOME / "secret_key"
    keys = [
        settings.SECRET_KEY,
        *settings.SECRET_KEY_FALLBACKS,
        *([generated.read_text()] if generated.exists() else []),
    ]
    return _open(stored, *keys)


def _open(stored: str, *secret_keys: str) -> str | None:
    try:
        return MultiFernet(map(_fernet, secret_keys)).decrypt(stored.removeprefix(FORMAT)).decode()
    except InvalidToken:
        return None


def _stored() -> Iterator[tuple[Authenticator, str]]:
    for authenticator in Authenticator.objects.filter(type__in=SECRET_OF).select_related("user"):
        yield authenticator, authenticator.data[SECRET_OF[authenticator.type]]


def key_faults() -> list[str]:
    if names := sorted({each.user.username for each, stored in _stored() if decrypt(stored) is None}):
        return [
            f"The two-step sign-in of {', '.join(names)} was set up under another secret key. "
            "Give that key as MUSTRUN_OLD_SECRET_KEY, or have an admin remove their two-step sign-in."
        ]
    return []


def encrypt_anew() -> list[str]:
    """Bring every secret under the present key, and say whose could not be read."""
    with writing():
        for authenticator, stored in list(_stored()):
            if _open(stored, settings.SECRET_KEY) is None and (secret := decrypt(stored)):
                authenticator.data[SECRET_OF[authenticator.type]] = encrypt(secret)
                authenticator.save(update_fields=["data"])
    return key_faults()
