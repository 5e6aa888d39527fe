"""A fictional market, made through the real services and dated relative to today."""

import importlib
import pkgutil
import secrets
from collections.abc import Callable

from django.conf import settings

from core.acts import writing
from core.models.jobs import Job
from mustrun.demo import chapters
from mustrun.demo.cast import USERS, create_cast
from mustrun.demo.jobs import do_jobs
from protocols.refusals import Refused

__all__ = ["USERS", "build_demo", "ensure_demo"]


def build_demo(password: str, report: Callable[[str], None] = lambda step: None) -> None:
    """All or nothing, so that an interrupted build can simply be run again."""
    modules = [
        importlib.import_module(f"{chapters.__name__}.{each.name}") for each in pkgutil.iter_modules(chapters.__path__)
    ]
    with writing():
        demo = create_cast(password)
        for chapter in sorted(modules, key=lambda module: module.ORDER):
            report((chapter.__doc__ or "").splitlines()[0])
            chapter.build(demo)
            do_jobs()
        if failed := Job.objects.filter(status="failed").first():
            raise Refused(f"The demo could not be built. {failed}: {failed.error}")


def ensure_demo(installation_exists: bool, report: Callable[[str], None]) -> str:
    """Build the demo unless it is there, and return its users' password."""
    kept = settings.HOME / "demo_password"
    if not installation_exists:
        kept.touch(0o600)
        kept.write_text(secrets.token_hex(8))
        try:
            build_demo(kept.read_text(), report)
        except BaseException:
            kept.unlink()
            raise
    elif not kept.exists():
        raise Refused(f"{settings.HOME} holds a real installation. Set MUSTRUN_HOME to another folder for the demo.")
    return kept.read_text()
