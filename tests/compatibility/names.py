"""Every name that a program may call, or that an installation stores. Each is one line of a release's names.txt."""

import inspect
import sys

import click
from django.apps import apps

from protocols.discovery import import_all

LIBRARIES = ("protocols", "formats")
APPS = ("core", "market", "agreements", "costs", "rmr", "mra", "settlement")


def commands():
    from mustrun.cli import main

    context = click.Context(main)
    for command in main.list_commands(context):
        yield f"mustrun {command}"
        yield from (
            f"mustrun {command} {flag}" for each in main.get_command(context, command).params for flag in each.opts
        )


def rules():
    from protocols.formula import FORMULAS
    from protocols.tables import TABLES

    yield from (
        f"formula {name} {each}" for name, forms in FORMULAS.items() for form in forms for each in form.arguments
    )
    yield from (f"table {name} {column}" for name, table in TABLES.items() for column in table.names)


def pages():
    from core.web.urls import urlpatterns

    return (f"page /{each.pattern}" for each in urlpatterns)


def stored_codes():
    from core.deadlines import RULES
    from core.documents import PAPERS
    from core.jobs import KINDS as JOBS
    from market.kinds import KINDS as UPLOADS

    for kind, codes in {"deadline": RULES, "paper": PAPERS, "job": JOBS, "upload": UPLOADS}.items():
        yield from (f"{kind} {code}" for code in codes)
    for model in apps.get_models():
        if model._meta.app_label in APPS and not hasattr(model, "instance_type"):
            yield f"model {model._meta.label_lower}"
            for field in model._meta.local_fields:
                yield from (f"choice {model._meta.label_lower} {field.name} {value}" for value, _ in field.flatchoices)


def callables():
    """The public functions and classes of the two libraries, and the services that start and move records."""
    for module, contents in sorted(sys.modules.items()):
        package = module.partition(".")[0]
        for name, value in vars(contents).items() if package in (*LIBRARIES, *APPS) else ():
            function = inspect.isfunction(value)
            own = name[0] != "_" and (function or inspect.isclass(value)) and value.__module__ == module
            if own and (package in LIBRARIES or (function and vars(value).keys() & {"transition", "who"})):
                yield f"{module}.{name}", value


def parameters(value):
    try:
        return list(inspect.signature(value).parameters.values())
    except ValueError:
        return []


def signatures():
    """{name: [[argument, its position or None, whether it must be given]]}"""
    for library in LIBRARIES:
        import_all(library)
    return {
        name: [
            [each.name, None if each.kind is each.KEYWORD_ONLY else place, each.default is each.empty]
            for place, each in enumerate(parameters(value))
            if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        ]
        for name, value in callables()
    }


def names():
    import_all("protocols")
    return sorted({*commands(), *rules(), *pages(), *stored_codes()})
