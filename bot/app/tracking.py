"""A registry's one tracking issue. Its marker records what it has announced, so it does not depend on Redis."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from bot.app.context import Job
from bot.app.verdicts import linker
from bot.core.finding import Place
from bot.github.check_runs import short_digest
from bot.github.conversation import Conversation
from bot.github.errors import NotFoundError
from bot.github.markers import Marked, own, with_marker
from bot.report.markdown import capped
from bot.report.markup import fenced, inline, link, prose
from bot.store.records import Problem, Status
from bot.text import listing, plural

log = logging.getLogger(__name__)

TRACKING = "tracking"
_TITLE = "Registry entries that need attention"
_RUNS_BEFORE_A_HOST_IS_LISTED = 2
_MOST_ANNOUNCED = 1000


class Item(NamedTuple):
    section: str
    since: float
    text: str
    detail: str = ""

    def render(self) -> str:
        line = f"- {self.text} Since {datetime.fromtimestamp(self.since, UTC):%Y-%m-%d %H:%M} UTC."
        return line + "".join(f"\n  {part}" for part in (["", *fenced(self.detail).split("\n")] if self.detail else ()))


def update_tracking_issue(job: Job, status: Status) -> int | None:
    """Returns the issue's number, if there is one."""
    github, issue = job.github, _find(job, status.tracking_issue)
    announced: Mapping[str, int] = issue.state.get("announced", {}) if issue else {}
    items = _items(job, status, announced)
    recorded = {id: int(item.since) for id, item in list(items.items())[:_MOST_ANNOUNCED]}
    fresh = [id for id in recorded if id not in announced]
    edition = (issue.state.get("edition", 0) if issue else 0) + bool(fresh)
    body = with_marker(TRACKING, {"announced": recorded, "edition": edition}, _body(job, status, items))
    if issue is None:
        try:
            return int(github.post("/issues", {"title": _TITLE, "body": body})["number"]) if items else None
        except NotFoundError:
            log.warning("%s has issues switched off, so its problems are on the status page alone.", github.repository)
            return None
    number, changes = int(issue.record["number"]), {} if issue.says(body) else {"body": body}
    if fresh:
        # The comment comes first: until the body is saved, a retry finds the same news and the same occasion.
        news = f"{plural(len(fresh), 'new problem')}:\n\n{capped([items[id].render() for id in fresh], most=10)}"
        Conversation(github, number).say_once(short_digest([edition, sorted(fresh)]), news)
        changes |= {"state": "open"}
    elif not items and issue.record["state"] == "open":
        changes |= {"state": "closed", "state_reason": "completed"}
    if changes:
        github.patch(f"/issues/{number}", changes)
    return number


def _find(job: Job, number: int | None) -> Marked | None:
    login = job.github.app.login
    if number and (known := own(filter(None, [job.github.issue(number)]), login, TRACKING)):
        return known[0]
    with suppress(NotFoundError):
        listed = job.github.each("/issues", creator=login, state="all", sort="created", direction="asc")
        return next((issue for record in listed for issue in own([record], login, TRACKING)), None)
    return None


def _items(job: Job, status: Status, announced: Mapping[str, int]) -> dict[str, Item]:
    # Links go to the branch, not the commit, or every push would edit the issue.
    links, items = linker(job.github, "HEAD", "HEAD"), {}
    silent: dict[str, list[Problem]] = {}
    for problem in status.problems:
        if problem.host:
            silent.setdefault(problem.host, []).append(problem)
        elif problem.severity == "error" or problem.is_drift:
            where = link(inline(problem.entry or problem.path), links(Place(problem.path, problem.line)))
            text = f"{where}: {prose(problem.message)} ({inline(problem.rule)})"
            section = "Drift" if problem.is_drift else "Errors"
            items[problem.id] = Item(section, announced.get(problem.id, problem.since), text, problem.detail)
    for host, problems in silent.items():
        id, silence = short_digest(host), status.silent_hosts[host]
        if silence.runs >= _RUNS_BEFORE_A_HOST_IS_LISTED or id in announced:
            entries = sorted({problem.entry or problem.path for problem in problems})
            affected = f"{plural(len(entries), 'entry', 'entries')}: {listing(map(inline, entries), most=3)}"
            items[id] = Item(
                "Hosts", announced.get(id, silence.since), f"{inline(host)} gives no answer for {affected}."
            )
    return items


def _body(job: Job, status: Status, items: Mapping[str, Item]) -> str:
    blocks = ["The scheduled re-check found these problems." if items else "All is well."]
    for section in ("Errors", "Drift", "Hosts"):
        if lines := [item.render() for item in items.values() if item.section == section]:
            blocks.append(f"### {section}\n\n{capped(lines, most=100, size=18_000 if section == 'Errors' else 6000)}")
    if releases := [f"- {inline(extension)} {inline(version)}" for extension, version, *_ in status.releases]:
        blocks.append(f"### New releases\n\n{capped(releases, size=2000)}")
    public = job.services.settings.public_url
    page = link("the status page", f"{public}/repos/{job.github.repository}") if public else "the status page"
    closing = (
        f"This issue is edited in place and closes itself. If you close it, it stays closed until something new "
        f"breaks. Warnings are on {page}. A maintainer can comment `/registry recheck` to look again now."
    )
    return "\n\n".join([*blocks, f"<sub>{closing}</sub>"])
