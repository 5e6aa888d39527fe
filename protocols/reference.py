"""The declared formulas as a reference page, and the evaluation of one from text."""

import inspect
import re
from collections.abc import Iterator, Mapping
from datetime import date
from difflib import get_close_matches
from fractions import Fraction
from typing import Any, get_origin

from protocols.discovery import import_all
from protocols.exact import plain
from protocols.formula import FORMULAS, SYMBOLS, Formula, Quantity, in_force
from protocols.parameters import ALWAYS, PARAMETERS
from protocols.refusals import Refused

REGENERATE = "mustrun formula --markdown > docs/formulas.md"
_NUMBER = re.compile(r"[-+]?([0-9]{1,40}\.?[0-9]{0,40}|\.[0-9]{1,40}|[0-9]{1,40}/0*[1-9][0-9]{0,40})")
_FLAGS = {"y": 1, "yes": 1, "true": 1, "n": 0, "no": 0, "false": 0}


def declared_formulas() -> dict[str, list[Formula]]:
    """Everything that `protocols` declares, by name."""
    import_all("protocols")
    own = {
        name: [each for each in forms if each.function.__module__.startswith("protocols.")]
        for name, forms in FORMULAS.items()
    }
    return {name: own[name] for name in sorted(own) if own[name]}


def required(formula: Formula) -> list[str]:
    """The variables that have neither a default nor a dated value."""
    empty = inspect.Parameter.empty
    return [name for name, each in formula.arguments.items() if each.default is empty and name not in PARAMETERS]


def is_series(formula: Formula, name: str) -> bool:
    origin = get_origin(formula.arguments[name].annotation)
    return isinstance(origin, type) and hasattr(origin, "__getitem__")


def evaluate(name: str, variables: Mapping[str, str], day: date) -> Quantity:
    """Evaluate the form of `name` that fits `variables`. Dated parameters default to their values on `day`."""
    formulas = declared_formulas()
    forms = formulas.get(name) or next((each for key, each in formulas.items() if key.lower() == name.lower()), None)
    if not forms:
        near = get_close_matches(name.upper(), formulas, cutoff=0.75)
        hint = f" The nearest names are {', '.join(near)}." if near else ""
        raise Refused(f"There is no formula {name}.{hint} `mustrun formula` lists them all.")
    variables = _as_declared(forms, variables)
    chosen = min(forms, key=lambda form: (len(_faults(form, variables)), len(form.arguments)))
    problems = _faults(chosen, variables)
    if problems and len(forms) > 1:
        problems += [f"{form.name} ({form.variant or 'plain'}) takes {', '.join(form.arguments)}." for form in forms]
    passed: dict[str, Any] = {}
    for key, argument in chosen.arguments.items():
        if key in variables:
            try:
                passed[key] = _value(chosen, key, variables[key])
            except Refused as refusal:
                problems.append(str(refusal))
        else:
            passed[key] = in_force(PARAMETERS[key], day) if key in PARAMETERS else argument.default
    if problems:
        raise Refused(*problems)
    try:
        return chosen(**passed)
    except ZeroDivisionError:
        raise Refused(f"{chosen.name} divides by zero with these values.") from None
    except (ValueError, IndexError) as error:
        raise Refused(f"{chosen.name} cannot be computed from these values: {error}.") from None


def _as_declared(forms: list[Formula], variables: Mapping[str, str]) -> dict[str, str]:
    """The Protocols write Pj+1 for the argument Pj1, and Q1, Q2 and so on for the members of the series Q."""
    found, declared = dict(variables), {name for form in forms for name in form.arguments}
    for key in variables:
        if (bare := key.replace("+", "")) in declared and bare not in found:
            found[bare] = found.pop(key)
    for name in {name for form in forms for name in form.arguments if is_series(form, name)} - found.keys():
        members: list[str] = []
        while (key := f"{name}{len(members) + 1}") in found and key not in declared:
            members.append(found.pop(key))
        if members:
            found[name] = ",".join(members)
    return found


def _faults(formula: Formula, variables: Mapping[str, str]) -> list[str]:
    unknown = [f"{formula.name} has no variable {name}." for name in variables if name not in formula.arguments]
    return unknown + [f"{formula.name} needs {name}." for name in required(formula) if name not in variables]


def _value(formula: Formula, name: str, text: str) -> Any:
    if formula.arguments[name].annotation is str:
        return text
    numbers = []
    for part in (part.strip().lower() for part in text.split(",")):
        if part not in _FLAGS and not _NUMBER.fullmatch(part):
            raise Refused(f"{name}: {part!r} is not a number.")
        numbers.append(Fraction(_FLAGS.get(part, part)))
    if is_series(formula, name):
        return numbers
    if len(numbers) > 1:
        raise Refused(f"{name} takes one value, not a series. Write it without commas.")
    return numbers[0]


def reference_page() -> str:
    return "\n".join(_page()) + "\n"


def _page() -> Iterator[str]:
    formulas = declared_formulas()
    yield "# Formulas\n"
    yield f"This page is generated from the declarations that the engine runs: `{REGENERATE}`.\n"
    yield "Evaluate one with `mustrun formula MRAARF MRACMAF=0.9 MRATA=0.97`. The variables given pick the form."
    yield "A series is a comma list, and `each` pairs series member by member. A dated parameter may be left out."
    yield "[Settlement](settlement.md) says how the formulas are read where the Protocols leave room."
    for name, forms in formulas.items():
        yield f"\n## {name}"
        for form in forms:
            about = [form.title, form.variant, f"in {form.unit}" if form.unit else ""]
            yield f"\n{', '.join(filter(None, about))}. Protocols {form.section}.\n\n```text\n{form.text}\n```\n"
            yield "| Variable | Meaning | Unit |\n|---|---|---|"
            for variable in form.arguments:
                yield _variable_row(form, variable)


def _variable_row(form: Formula, name: str) -> str:
    if parameter := PARAMETERS.get(name):
        starts = sorted(parameter.values)
        values = [
            plain(Fraction(parameter.values[start])) + ("" if start == ALWAYS else f" from {start}") for start in starts
        ]
        return f"| `{name}` | {parameter.title} (dated parameter: {'; '.join(values)}) | {parameter.unit} |"
    title, unit = (SYMBOLS[name].title, SYMBOLS[name].unit) if name in SYMBOLS else ("", "")
    return f"| `{name}` | {title}{' (series)' if is_series(form, name) else ''} | {unit} |"
