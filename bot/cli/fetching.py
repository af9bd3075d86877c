"""The command line's access to the web."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from bot.environment import FetchSettings, data_dir, environment

if TYPE_CHECKING:
    from bot.remote.visit import Visit


@contextmanager
def visiting() -> Iterator["Visit"]:
    """A visit to the web, with a progress bar if standard error is a terminal."""
    from bot.remote.cache import FolderCache
    from bot.remote.client import Client
    from bot.remote.visit import Visit

    variables = environment()
    client = Client(FetchSettings.from_environment(variables))
    with ExitStack() as stack:
        stack.callback(client.close)
        visit = Visit(client, FolderCache(data_dir(variables) / "cache"), lasting_only=True)
        if sys.stderr.isatty():
            visit.progress = _progress_bar(stack)
        yield visit


def _progress_bar(stack: ExitStack) -> Callable[[int, int], None]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress

    columns: tuple[Any, ...] = ("Fetching", BarColumn(), MofNCompleteColumn())
    bar = stack.enter_context(Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False))
    task = bar.add_task("", total=None)
    return lambda done, total: bar.update(task, completed=done, total=total)
