"""`backup` and `restore` on SQLite, through the command line. test_cluster.py has them on PostgreSQL and S3."""

import contextlib
import resource
import shutil
import sqlite3
import subprocess
import sys
import zipfile

import pytest

from tests.shared import ROOT, mustrun
from tests.site import Site, add_cast, load_cast

pytestmark = [pytest.mark.services, pytest.mark.xdist_group("backups")]


def fill():
    import random

    from allauth.mfa.totp.internal.auth import TOTP

    from core import audit
    from core.documents import attach
    from core.files import receive

    add_cast()
    cast = load_cast()
    act, alder = cast.act("staff"), cast.companies["QALDER"]
    attach(alder, act, receive("large.bin", random.Random(1).randbytes(21 << 20)))
    audit.delete(attach(alder, act, receive("mistake.txt", b"a mistake")), act, "Removed")
    TOTP.activate(cast.users["staff"], "JBSWY3DPEHPK3PXP")


def sql(site, statement):
    with contextlib.closing(sqlite3.connect(site.home / "mustrun.sqlite3")) as database:
        return database.execute(statement).fetchall()


def refusal(site, *arguments):
    done = mustrun(*arguments, env=site.env)
    assert done.returncode == 2 and "Traceback" not in done.stderr, done.stderr
    return done.stderr


def assert_untouched(site):
    assert sql(site, "SELECT name FROM sqlite_master") == []
    assert [path for path in site.home.glob("files/**/*") if path.is_file()] == []


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("original"))
    site.call(fill)
    (site.home / "demo_password").write_text("a password")
    site.command("backup", site.home / "backup.zip")
    return site


def test_a_backup_restores_in_a_later_release_but_not_in_an_earlier_one(original, tmp_path):
    later = Site(tmp_path / "later", DJANGO_SETTINGS_MODULE="tests.operations.later_release.settings")
    later.command("restore", original.home / "backup.zip")
    assert sorted(sql(later, "SELECT * FROM later_usernames")) == sorted(
        sql(original, "SELECT username FROM core_user")
    )
    assert "2 stored files are intact" in later.command("verify")
    for name in ("demo_password", "secret_key"):
        assert (later.home / name).read_text() == (original.home / name).read_text()
    # The deleted document's id stays used.
    assert sql(later, "SELECT seq FROM sqlite_sequence WHERE name = 'core_document'") == [(2,)]

    later.command("backup", tmp_path / "later.zip")
    earlier = Site(tmp_path / "earlier")
    assert "from a later release" in refusal(earlier, "restore", tmp_path / "later.zip")
    assert_untouched(earlier)


def test_a_backup_replaces_a_bare_init_and_two_step_sign_in_goes_with_it(original, tmp_path):
    site = Site(tmp_path / "home")
    site.command("init")
    on_a_full_disk(site, "restore", original.home / "backup.zip")
    assert sql(site, "SELECT username FROM core_user") == [("admin",)]
    done = mustrun("restore", original.home / "backup.zip", env=site.env)
    assert (done.returncode, done.stderr) == (0, "")
    links = "SELECT digest FROM core_auditentry ORDER BY position"
    assert sql(site, links) == sql(original, links)
    assert (site.home / "mustrun.sqlite3").stat().st_mode & 0o077 == 0
    (site.home / "secret_key").unlink()
    assert "two-step sign-in of staff was set up under another secret key" in refusal(site, "verify")


def test_neither_command_overwrites_anything_else(original):
    assert (original.home / "backup.zip").stat().st_mode & 0o777 == 0o600
    assert "already holds an installation" in refusal(original, "restore", original.home / "backup.zip")
    assert "is not a backup" in refusal(original, "backup", original.home / "mustrun.sqlite3")


def test_a_damaged_archive_is_refused(original, tmp_path):
    from mustrun.backups.archive import checked
    from protocols.refusals import Refused

    whole = (original.home / "backup.zip").read_bytes()
    middle = len(whole) // 2
    for damaged in (b"", b"PK", whole[:middle], whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]):
        (tmp_path / "bad.zip").write_bytes(damaged)
        with pytest.raises(Refused, match="is damaged"), checked(tmp_path / "bad.zip"):
            pass
    with zipfile.ZipFile(original.home / "backup.zip") as good, zipfile.ZipFile(tmp_path / "bad.zip", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, good.read(name).replace(b'"QALDER"', b'"QELDER"'))
    site = Site(tmp_path / "home")
    assert "does not match its hash" in refusal(site, "restore", tmp_path / "bad.zip")
    assert_untouched(site)


def on_a_full_disk(site, *arguments):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20 << 20, 20 << 20))

    command = [sys.executable, "-m", "mustrun", *arguments]
    done = subprocess.run(command, cwd=ROOT, env=site.env, preexec_fn=limit, capture_output=True, text=True)
    assert (done.returncode, "File too large" in done.stderr, "Traceback" in done.stderr) == (2, True, False)


def test_a_full_disk_leaves_the_last_backup_and_no_half_installation(original, tmp_path):
    last = shutil.copy(original.home / "backup.zip", tmp_path)
    on_a_full_disk(original, "backup", last)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [(original.home / "backup.zip").read_bytes()]
    site = Site(tmp_path / "home")
    on_a_full_disk(site, "restore", last)
    assert_untouched(site)


def test_the_demo_verifies(demo_site):
    assert "intact" in demo_site.command("verify")
