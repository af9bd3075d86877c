"""Prints reports, and turns them into an exit status."""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

import click

from bot.core.report import Report

EXIT_STATUS = {"pass": 0, "fail": 1, "unverified": 3}

output_option = click.option(
    "--output",
    type=click.Choice(["text", "json", "markdown", "github", "sarif"]),
    default="text",
    show_default=True,
    help="The form of the report.",
)


def echo(text: str, *, err: bool = False) -> None:
    colour = False if os.environ.get("NO_COLOR") else True if os.environ.get("FORCE_COLOR") else None
    click.echo(text, err=err, color=colour)


def shown_path(root: Path | None) -> str:
    """The registry's folder as seen from the working folder, if it lies below that."""
    below = root is not None and root != Path.cwd() and root.is_relative_to(Path.cwd())
    return root.relative_to(Path.cwd()).as_posix() if root and below else ""


def finish(report: Report, output: str = "text", root: Path | None = None) -> NoReturn:
    """Print the report and exit with its status."""
    from bot.report import machine, markdown, terminal

    prefix = shown_path(root)
    renderers: dict[str, Callable[[], str]] = {
        "text": lambda: terminal.render_text(report, prefix),
        "json": lambda: machine.render_json(report),
        "markdown": lambda: markdown.render_markdown(report),
        "github": lambda: machine.render_workflow(report, prefix),
        "sarif": lambda: machine.render_sarif(report, prefix),
    }
    echo(renderers[output]())
    sys.exit(EXIT_STATUS[report.outcome])
