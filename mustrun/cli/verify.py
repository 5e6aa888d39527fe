import sys

import click

from mustrun.installation import find_installation, is_behind, naming_faults
from protocols.refusals import Refused

MOST_NAMED = 200


@click.command("verify")
@click.option("--expect", default="", metavar="LINK", help="The newest link that an earlier check printed.")
def command(expect: str) -> None:
    """Check the audit chain, every record against its history, and every stored file against its hash."""
    find_installation()
    from core.encryption import key_faults
    from core.integrity import database_faults, file_faults
    from core.models.audit import AuditEntry
    from core.models.files import StoredFile

    with naming_faults():
        # Migrating here would put back a missing trigger before it was noticed.
        if is_behind():
            raise Refused("The database is from an earlier release. Start `mustrun serve` once, which upgrades it.")
        newest = AuditEntry.objects.order_by("-position").first()
        faults, files = database_faults(expect.strip().lower()), list(StoredFile.objects.order_by("pk"))
        with click.progressbar(files, label="Stored files", file=sys.stderr, hidden=not sys.stderr.isatty()) as each:
            faults += file_faults(each) + key_faults()
    if not newest:
        raise Refused("The audit log is empty.", *faults[:MOST_NAMED])
    if faults:
        more = [f"And {len(faults) - MOST_NAMED:,} more."] if len(faults) > MOST_NAMED else []
        raise Refused(*faults[:MOST_NAMED], *more)
    click.echo(f"The audit chain, the records and {len(files):,} stored files are intact.")
    click.echo(f"Newest link: {newest.digest}")
