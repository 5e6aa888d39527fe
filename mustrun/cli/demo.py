import click

from mustrun.installation import open_installation


@click.command("demo")
@click.option("--port", default=8000, show_default=True, type=click.IntRange(1, 65535))
@click.option("--build-only", is_flag=True, help="Build the demo, and do not serve it.")
def command(port: int, build_only: bool) -> None:
    """Build a fictional market once, and serve it on 127.0.0.1 with a worker."""
    exists = open_installation(must_exist=False)
    from mustrun.demo import USERS, ensure_demo
    from mustrun.serving import require_free, serve

    if not build_only:
        require_free("127.0.0.1", port)
    password = ensure_demo(exists, lambda step: click.echo(f"Building the demo: {step}", err=True))
    click.echo(f"\n{'User':<12}{'Password':<22}Who")
    for username, (name, *_) in USERS.items():
        click.echo(f"{username:<12}{password:<22}{name}")
    if not build_only:
        serve("127.0.0.1", port, lambda url: click.echo(f"\nThe demo is at {url}/ (Ctrl-C stops it)"))
