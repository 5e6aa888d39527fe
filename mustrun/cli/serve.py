import click

from mustrun.installation import open_installation


@click.command("serve")
@click.option("--port", default=8000, show_default=True, type=click.IntRange(1, 65535))
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
def command(port: int, host: str) -> None:
    """Run the site. Without REDIS_URL it starts its own workers."""
    open_installation()
    from core.encryption import encrypt_anew
    from mustrun.serving import require_free, serve

    require_free(host, port)
    for fault in encrypt_anew():
        click.echo(fault, err=True)
    serve(host, port, lambda url: click.echo(f"Mustrun is at {url}/"))
