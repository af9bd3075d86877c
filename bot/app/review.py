"""One review of one commit of a pull request: the comments, then the check run."""

import logging
from dataclasses import asdict, replace
from typing import Any

from bot.app import verdicts
from bot.app.context import Job, TryLater
from bot.app.decisions import SUMMARY, Decisions, approving_event
from bot.app.pull_state import change_in, verdict_key
from bot.core.report import Report
from bot.github.check_runs import CheckRun, Stamp, Verdict, short_digest
from bot.github.commits import CommitTree
from bot.github.conversation import Conversation
from bot.github.errors import ForbiddenError
from bot.github.markers import with_marker
from bot.github.reviews import Threads
from bot.loading.change import TreeChange
from bot.report.markdown import BODY_BYTES

log = logging.getLogger(__name__)

_COMMENT_BYTES = 65_000


class Review:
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
        decisions, run = Decisions.read(summary), finding_run.result()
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
        awaited = label if label and not self._is_approved(decisions, report, approval) else ""
        waiting = report.outcome == "unverified" and not self.job.is_last_try
        if report.outcome == "unverified" and run.has_passed and not awaited:
            # This very commit was verified before. An outage while the base moves on is no news about it.
            if waiting:
                raise TryLater("A host gave no answer")
            return
        verdict = self._verdict(change, report, decisions, awaited, waiting)
        verdict = self._comment(talk.result(), threads.result(), report, decisions, verdict)
        if waiting:
            self._note_opening()
            verdicts.keep_waiting(run, verdict)
            raise TryLater("A host gave no answer")
        self._conclude(run, verdict, stamp)

    def _is_approved(self, decisions: Decisions, report: Report, label_event: int | None) -> bool:
        if "head" not in decisions.approval:
            # A change to no registry file has a verdict but no summary to record its head in.
            earlier = self.job.services.repositories.verdicts(self.pull["base"]["repo"]["id"]).get(self.number, "")
            decisions.approval["head"] = earlier.partition(" ")[0] or self.head
        return decisions.is_approved(report, self.head, label_event)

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

    def _beside_twins(self, run: CheckRun, verdict: Verdict) -> Verdict:
        """GitHub goes by a commit's latest run, so a pass here must not stand in for another pull request's failure."""
        for twin in run.failing_twins if verdict.conclusion == "success" else ():
            pull = self.github.get(f"/pulls/{twin}")
            if pull["state"] == "open" and pull["head"]["sha"] == self.head:
                summary = f"This commit passes here, but not in pull request {twin}, and the two share its checks."
                return Verdict("action_required", "The same commit fails in another pull request", summary)
        return verdict

    def _note_opening(self) -> None:
        """If the job is dropped from here on, the sweep must find the pull request unfinished."""
        self.job.services.notes.opening_run(self.job.owed.task.lane, self.head)
        self.job.services.repositories.doubt_verdict(self.pull["base"]["repo"]["id"], self.number)

    def _open(self, run: CheckRun) -> None:
        self._note_opening()
        run.open()

    def _conclude(self, run: CheckRun, verdict: Verdict, stamp: Stamp) -> None:
        self._note_opening()
        run.conclude(self._beside_twins(run, verdict), stamp)
        self.job.services.notes.closed_run(self.job.owed.task.lane, self.head)
        log.info("%s#%s at %s: %s.", self.github.repository, self.number, self.head[:7], verdict.conclusion)
