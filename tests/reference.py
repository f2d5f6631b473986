"""Prints docs/reference.md from the command line's own definitions."""

import inspect

import click

from wattcli import analyses
from wattcli.cli.commands import wattcli


def page():
    lines = ["# Command reference", "", "`make docs` writes this page from the code's own help texts."]
    seen = {}
    for name, command in wattcli.commands.items():
        context = click.Context(command, info_name=f"wattcli {name}")
        text, _, examples = inspect.cleandoc(command.help).partition("\b\n")
        lines += [
            "",
            f"## wattcli {name}",
            "",
            f"`{command.get_usage(context).removeprefix('Usage: ')}`",
            "",
            text.strip(),
        ]
        lines += ["", *(f"  {line}" for line in examples.splitlines()[1:])]
        repeated = []
        for heading, records in command.sections(context).items():
            records = [record for record in records if "--help" not in record[0]]
            repeated += [flags.split(", ")[-1].split()[0] for flags, help in records if (flags, help) in seen]
            if new := [record for record in records if seen.setdefault(record, name) == name]:
                lines += ["", f"| {heading} | |", "|---|---|"]
                lines += ["| `{}` | {} |".format(*(text.replace("|", "\\|") for text in record)) for record in new]
        if repeated:
            lines += ["", f"As for `wattcli theta`: {', '.join(f'`{flag}`' for flag in repeated)}."]
    interfaces = analyses.interfaces()
    for name, statistics in analyses.all_statistics().items():
        if not statistics:
            continue
        asked_by = " ".join([interfaces[name].command, ", ".join(f"--{each}" for each in interfaces[name].chosen_by)])
        lines += ["", f"## Columns of {asked_by.strip()}", "", "| column | added by | meaning |", "|---|---|---|"]
        for statistic in statistics:
            added_by = f"`--{statistic.option}`" if statistic.option else ""
            lines.append(f"| `{statistic.name}` | {added_by} | {statistic.help} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(page(), end="")
