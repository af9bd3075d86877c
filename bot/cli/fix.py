import os
import secrets
import sys

import click

from bot.cli.opening import format_option, open_folder
from bot.cli.printing import EXIT_STATUS, echo
from bot.core.fixing import apply_safe_fixes
from bot.files.folder import write_files
from bot.report.diff import unified_diff
from bot.report.terminal import inert
from bot.text import plural


@click.command("fix", short_help="Apply every safe fix.")
@click.argument("path", default=".")
@click.option("--diff", "only_show", is_flag=True, help="Print the changes as a diff, and write nothing.")
@format_option
def command(path: str, only_show: bool, format_name: str | None) -> None:
    """Apply every fix that needs no judgement: order, URL forms and file form. Nothing is fetched.

    The exit status is 1 if errors remain that a person has to mend.
    """
    opened = open_folder(path, format_name)
    project, root = opened.project, opened.root
    assert root
    project.require_valid_config()
    fixed = apply_safe_fixes(opened.tree, lambda tree: project.pipeline(None).check_files(project.read(tree)))
    if only_show:
        show_diff(unified_diff({name: (root / name).read_bytes() for name in fixed.files}, fixed.files))
    else:
        write_files(root, fixed.files)
        for finding in fixed.mended:
            echo(inert(f"Fixed {finding.place.path}:{finding.place.line} [{finding.rule}] {finding.message}"))
    done = f"{'Would change' if only_show else 'Changed'} {plural(len(fixed.files), 'file')}."
    left = f" Left for a person: {fixed.left.tally}; see `registry-bot check`." if fixed.left.findings else ""
    echo((done if fixed.files else "Nothing to fix automatically.") + left, err=only_show)
    sys.exit(EXIT_STATUS[fixed.left.outcome])


def show_diff(diff: str) -> None:
    """Exact bytes for `git apply`, unless a terminal would act on them."""
    if sys.stdout.isatty():
        colours = {"+": "green", "-": "red", "@": "cyan"}
        for line in diff.split("\n")[:-1]:
            echo(click.style(inert(line), fg=colours.get(line[:1])))
    else:
        if diff and os.environ.get("GITHUB_ACTIONS"):
            # The runner would obey a line of the file. `git apply` passes over these two lines.
            token = secrets.token_hex(16)
            diff = f"::stop-commands::{token}\n{diff}::{token}::\n"
        sys.stdout.buffer.write(diff.encode(errors="surrogateescape"))
        sys.stdout.buffer.flush()
