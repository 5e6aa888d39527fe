from pathlib import Path

import click

from mustrun.installation import find_installation, naming_faults


@click.command("restore")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def command(file: Path) -> None:
    """Restore the backup FILE on either database, into a new home or one that has only had `init`."""
    find_installation(must_exist=False)
    from core.encryption import key_faults
    from mustrun.backups.restoring import restore

    with naming_faults():
        manifest = restore(file)
    click.echo(f"Restored {manifest.summary}, as of {manifest.created}.")
    for fault in key_faults():
        click.echo(fault, err=True)
