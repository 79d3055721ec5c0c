"""The `list` command."""

from typing import Any

import click

from ecded_pymoo.cli.common import json_option, print_json, print_text
from ecded_pymoo.cli.tables import print_table


@click.command("list")
@json_option
def list_all(as_json: bool) -> None:
    """Show the bundled cases, the algorithms with their options, and the operators."""
    cases, algorithms, (operators, installed) = _cases(), _algorithms(), _operators()
    if as_json:
        listed = {"cases": cases, "algorithms": algorithms, "operators": operators}
        print_json(listed | {"installed_operators": installed})
        return
    keys = ("name", "units", "periods", "title", "source")
    print_table("Cases", [*map(str.title, keys)], ([str(c[key]) for key in keys] for c in cases))
    rows = (
        [a["name"], a["about"], ", ".join(f"{key}={value}" for key, value in a["options"].items())]
        for a in algorithms
    )
    print_table("Algorithms", ["Name", "What it is", "Options"], rows)
    print_text(
        "Each also takes handling=repair or penalty, penalty, dependent_unit and label. "
        "A black-box one takes repair=file.py:name.",
        with_table=True,
    )
    rows = ([o["name"], ", ".join(o["choices"]), o["signature"]] for o in operators)
    print_table("Operators", ["Option", "Built in", "Your own, as file.py:name"], rows)
    if installed:
        print_table("Installed operators", ["Name", "From"], installed.items())


def _cases() -> list[dict[str, Any]]:
    from ecded_pymoo.formats.loading import bundled_names, load_case

    return [
        {
            "name": c.name,
            "units": c.n_units,
            "periods": c.n_periods,
            "title": c.title,
            "source": c.source,
        }
        for c in map(load_case, bundled_names())
    ]


def _algorithms() -> list[dict[str, Any]]:
    from ecded_pymoo.algorithms import lookup
    from ecded_pymoo.algorithms.built_in import BUILT_IN
    from ecded_pymoo.plugins import plugin

    own = [
        {"name": name, "about": each.about, "options": lookup.options_of(each.load())}
        for name, each in BUILT_IN.items()
    ]
    # Another package's code loads only when it is named, so its options are not known here.
    installed = plugin.registered(plugin.ALGORITHMS).items()
    return own + [{"name": name, "about": f"From {at}", "options": {}} for name, at in installed]


def _operators() -> tuple[list[dict[str, Any]], dict[str, str]]:
    from ecded_pymoo.algorithms.roles import ROLES
    from ecded_pymoo.plugins import plugin

    roles = [
        {"name": role.name, "choices": list(role.choices), "signature": role.signature}
        for role in ROLES.values()
    ]
    return roles, plugin.registered(plugin.OPERATORS)
