import sys

import click

from bot.cli.printing import echo
from bot.text import printable


@click.command("doctor", short_help="Check the App's set-up.")
def command() -> None:
    """Check the key, Redis, the workers, and the App's permissions, events, webhook and installations."""
    from bot.cli.diagnosis import diagnose
    from bot.settings import load_settings

    failed = False
    for result in diagnose(load_settings()):
        colour = {"ok": "green", "warn": "yellow", "FAIL": "red"}[result.state]
        echo(f"{click.style(f'{result.state:<4}', fg=colour, bold=True)}  {printable(result.finding)}")
        if result.remedy:
            echo(f"      {printable(result.remedy)}")
        failed |= result.state == "FAIL"
    sys.exit(failed)
