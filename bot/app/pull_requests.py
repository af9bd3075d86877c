"""Reviews a pull request as it is now, whatever event asked for it."""

import logging
from dataclasses import asdict, replace
from typing import Any
from urllib.parse import quote

from bot.app import verdicts
from bot.app.context import Job, TryLater
from bot.app.decisions import SUMMARY, Decisions, approving_event
from bot.core.report import Report
from bot.github.check_runs import CheckRun, Stamp, Verdict, short_digest
from bot.github.commits import CommitTree
from bot.github.conversation import Conversation
from bot.github.errors import ForbiddenError, NotFoundError
from bot.github.markers import with_marker
from bot.github.reviews import Threads
from bot.loading.change import TreeChange
from bot.report.markdown import BODY_BYTES
from bot.store.tasks import ANY_HEAD, head_flag

log = logging.getLogger(__name__)

_TRIES_FOR_A_NEWER_EVENT = 3
_COMMENT_BYTES = 65_000


def verdict_key(pull: Any) -> str:
    return f"{pull['head']['sha']} {pull['base']['ref']}"


def change_in(job: Job, pull: Any) -> TreeChange:
    """`base.sha` may be stale and is no merge base, so both come from a comparison."""
    github, head = job.github, pull["head"]["sha"]
    head_tree = github.app.start(lambda: _head_tree(job, pull))
    compared = github.get(f"/compare/{quote(pull['base']['ref'])}...{head}", per_page=1)
    tip, base = compared["base_commit"]["sha"], compared["merge_base_commit"]["sha"]
    tip_tree = github.app.start(lambda: job.tree(tip))
    base_tree = tip_tree.result() if base == tip else job.tree(base)
    return TreeChange(base_tree, head_tree.result(), tip_tree.result(), job.services.shelf)


def _head_tree(job: Job, pull: Any) -> CommitTree:
    try:
        return job.tree(pull["head"]["sha"])
    except NotFoundError:
        if not (fork := pull["head"]["repo"]):
            raise
        return CommitTree(
            replace(job.github, repository=fork["full_name"]), pull["head"]["sha"], job.services.git_cache
        )


def _current_pull(job: Job, number: int) -> Any:
    pull = job.github.get(f"/pulls/{number}")
    job.follow_rename(pull["base"]["repo"])
    lane, notes = job.owed.task.lane, job.services.notes
    for sha in notes.open_runs(lane) - ({pull["head"]["sha"]} if pull["state"] == "open" else set()):
        reason = "A newer commit replaced this one." if pull["state"] == "open" else "The pull request was closed."
        CheckRun(job.github, sha, str(number), pull["html_url"]).abandon(reason)
        notes.closed_run(lane, sha)
    return pull


def review_pull_request(job: Job, number: int) -> None:
    pull = _current_pull(job, number)
    if pull["state"] != "open":
        return
    is_announced = not job.owed.flags.keys().isdisjoint(head_flag(pull["head"]["sha"]) | head_flag(ANY_HEAD))
    if not is_announced and job.owed.attempt < _TRIES_FOR_A_NEWER_EVENT and not job.is_last_try:
        # Either a newer push has its own event on the way, or GitHub's API has not caught up with this one.
        raise TryLater(f"No event has named the head {pull['head']['sha'][:7]} yet")
    _Review(job, pull).run()
    job.services.repositories.save_verdict(pull["base"]["repo"]["id"], number, verdict_key(pull))


def report_breakdown(job: Job, number: int, reason: str) -> None:
    pull = _current_pull(job, number)
    head, repository = pull["head"]["sha"], pull["base"]["repo"]["id"]
    record = job.services.repositories.get(repository)
    run = CheckRun(job.github, head, str(number), pull["html_url"])
    if pull["state"] == "open" and (run.is_open or record is None or record.format):
        run.conclude(verdicts.breakdown(reason, job.owed.delivery), Stamp(str(number)))
        job.services.notes.closed_run(job.owed.task.lane, head)
        job.services.repositories.save_verdict(repository, number, verdict_key(pull))


class _Review:
    def __init__(self, job: Job, pull: Any) -> None:
        self.job, self.pull, self.github = job, pull, job.github
        self.number, self.head, self.start = pull["number"], pull["head"]["sha"], job.github.app.start
        self.occasion = job.owed.flags.get("occasion", "")

    def run(self) -> None:
        finding_run = self.start(lambda: CheckRun(self.github, self.head, str(self.number), self.pull["html_url"]))
        change = change_in(self.job, self.pull)
        if not change.concerns_us:
            finding_run.result().abandon("This repository is no longer a registry.")
            return
        is_silent = change.is_empty and not (self.pull["comments"] or self.pull["review_comments"])
        talk = None if is_silent else self.start(lambda: Conversation(self.github, self.number))
        threads = None if is_silent else self.start(lambda: Threads(self.github, self.number))
        label = change.project.config.approval_label if change.project and not change.is_empty else None
        approval = approving_event(self.github, self.pull, label)
        summary = talk.result().find(SUMMARY) if talk else None
        decisions, run = Decisions.read(summary.state if summary else {}), finding_run.result()
        inputs = short_digest([change.context, approval, decisions.waivers])
        standing = run.concluded
        occasion = short_digest(self.occasion) if self.occasion else standing.occasion if standing else ""
        stamp = Stamp(str(self.number), inputs, occasion)
        if standing and standing[:3] == stamp[:3]:
            return
        if change.is_empty and not summary:
            if standing and standing.occasion != occasion:
                self._open(run)
            self._conclude(run, verdicts.UNTOUCHED, stamp)
            return
        assert talk and threads
        # A verdict that stands is replaced only by another verdict, unless somebody asked to see it run again.
        opening = self.start(lambda: self._open(run)) if not standing or standing.occasion != occasion else None
        try:
            report = decisions.applied_to(change.review(self.job.visit(revalidate=bool(self.occasion))))
        finally:
            if opening:
                opening.result()
        awaited = label if label and not decisions.is_approved(report, approval) else ""
        waiting = report.outcome == "unverified" and not self.job.is_last_try
        verdict = self._verdict(change, report, decisions, awaited, waiting)
        verdict = self._comment(talk.result(), threads.result(), report, decisions, verdict)
        if waiting:
            self.job.services.notes.opening_run(self.job.owed.task.lane, self.head)
            verdicts.keep_waiting(run, verdict)
            raise TryLater("A host gave no answer")
        self._conclude(run, verdict, stamp)

    def _verdict(
        self, change: TreeChange, report: Report, decisions: Decisions, awaited: str, waiting: bool
    ) -> Verdict:
        if change.is_empty:
            return verdicts.UNTOUCHED
        assert isinstance(change.base, CommitTree)
        links = verdicts.linker(self.github, self.head, change.base.sha)
        footer = f"<sub>Checked {self.head[:7]}. Comment `/registry help` for the commands.</sub>"
        limit = min(BODY_BYTES, _COMMENT_BYTES - len(with_marker(SUMMARY, asdict(decisions), "")))
        return verdicts.verdict_on(report, links, awaited_label=awaited, waiting=waiting, footer=footer, limit=limit)

    def _comment(
        self, talk: Conversation, threads: Threads, report: Report, decisions: Decisions, verdict: Verdict
    ) -> Verdict:
        """The check run is concluded after the comments, so that a verdict means that everything was said."""
        diffs = self.start(threads.diffs) if threads.unsaid(report) else None
        now = self.github.get(f"/pulls/{self.number}")
        if verdict_key(now) != verdict_key(self.pull) or now["state"] != "open":
            raise TryLater("The pull request moved on during its review")
        try:
            talk.keep(SUMMARY, asdict(decisions), verdict.summary)
            if diffs:
                threads.post(report, self.head, diffs.result())
            threads.settle(report, self.head, unchecked=any(f.blocking or f.host for f in report.findings))
        except ForbiddenError as error:
            log.error("The findings are on the check run alone. %s", error)
            note = "\n\nThe App may not comment here: it lacks a permission, or the conversation is locked."
            return replace(verdict, summary=verdict.summary + note)
        return verdict

    def _open(self, run: CheckRun) -> None:
        self.job.services.notes.opening_run(self.job.owed.task.lane, self.head)
        run.open()

    def _conclude(self, run: CheckRun, verdict: Verdict, stamp: Stamp) -> None:
        self.job.services.notes.opening_run(self.job.owed.task.lane, self.head)
        run.conclude(verdict, stamp)
        self.job.services.notes.closed_run(self.job.owed.task.lane, self.head)
        log.info("%s#%s at %s: %s.", self.github.repository, self.number, self.head[:7], verdict.conclusion)
