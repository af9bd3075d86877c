"""Inline comments: each finding is said once, and marked when it is gone."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from bot.core.finding import NOTICE, Finding
from bot.core.report import Report
from bot.files.edits import Edit, Fix, compatible
from bot.github.anchors import Diff, on_line, suggestion
from bot.github.client import Installation
from bot.github.errors import NotFoundError, UnprocessableError
from bot.github.markers import Marked, own, with_marker
from bot.report.markdown import describe, detail_block
from bot.report.markup import fenced, folded, inline
from bot.text import plural

log = logging.getLogger(__name__)

_MOST_OPEN = 30
_SUGGESTION = re.compile(r"\n\n`{3,}suggestion\n.*", re.DOTALL)


def _is_worth_a_thread(finding: Finding) -> bool:
    # A silent host is nothing that the author could answer.
    return finding.severity is not NOTICE and not finding.host


class Threads:
    def __init__(self, github: Installation, number: int) -> None:
        self.github, self.number = github, number
        self.said = own(github.each(f"/pulls/{number}/comments"), github.app.login, "finding")

    def unsaid(self, report: Report) -> list[Finding]:
        known = {comment.state.get("id") for comment in self.said}
        return [f for f in report.findings if _is_worth_a_thread(f) and f.fingerprint not in known]

    def diffs(self) -> dict[str, Diff]:
        files = self.github.each(f"/pulls/{self.number}/files")
        return {file["filename"]: Diff.parse(file.get("patch") or "") for file in files}

    def post(self, report: Report, sha: str, diffs: Mapping[str, Diff]) -> None:
        """One review for all that is new. What cannot be anchored is in the summary."""
        current = {finding.fingerprint for finding in report.findings}
        room = _MOST_OPEN - sum(comment.state.get("id") in current for comment in self.said)
        findings = {f.fingerprint: f for f in sorted(self.unsaid(report), key=lambda f: f.severity.rank)}.values()
        anchored = (_comment(finding, report, diffs.get(finding.place.path, Diff())) for finding in findings)
        comments = [comment for comment in anchored if comment][: max(room, 0)]
        if not comments:
            return
        body = with_marker("review", {}, f"{plural(len(comments), 'finding')} on the changed lines.")
        review = {"commit_id": sha, "event": "COMMENT", "body": body, "comments": comments}
        try:
            self.github.post(f"/pulls/{self.number}/reviews", review)
        except UnprocessableError as error:
            log.warning("GitHub refused the inline comments; the summary has the findings. %s", error)

    def settle(self, report: Report, sha: str, unchecked: bool) -> None:
        """Edit comments whose problem is gone, waived or back. While something is `unchecked`, none is called fixed."""
        current = {finding.fingerprint: finding for finding in [*report.existing, *report.findings]}
        waived = {finding.fingerprint for finding in report.waived_as_shown}
        for comment in self.said:
            id, was = comment.state.get("id"), comment.state.get("state", "open")
            now = "open" if id in current else "waived" if id in waived else was if unchecked else "fixed"
            if now != was:
                text = _text(current[id]) if id in current else _closed(comment, now, sha)
                with suppress(NotFoundError):
                    body = with_marker("finding", {"id": id, "state": now}, text)
                    self.github.patch(f"/pulls/comments/{comment.id}", {"body": body})


def _closed(comment: Marked, state: str, sha: str) -> str:
    earlier = re.fullmatch(r".*?</summary>\n\n(.*)\n\n</details>\s*", comment.text, re.DOTALL)
    was_closed = comment.state.get("state", "open") != "open"
    original = earlier[1] if earlier and was_closed else _SUGGESTION.sub("", comment.text)
    heading = f"✅ Fixed in {sha[:7]}." if state == "fixed" else "Waived: the summary says by whom, and why."
    return f"{heading}\n\n{folded('What it said', original)}"


def _text(finding: Finding) -> str:
    heading = f"**{finding.severity.title()}** ({inline(finding.rule)}): {describe(finding)}"
    return "\n\n".join(filter(None, [heading, detail_block(finding)]))


def _comment(finding: Finding, report: Report, diff: Diff) -> dict[str, Any] | None:
    place, text = finding.place, _text(finding)
    first = last = place.line
    source = None if place.in_base else report.source(place.path)
    for edits in _candidate_edits(finding, report) if source else ():
        if source and (offer := suggestion(source, edits)) and diff.shows(offer.first, offer.last):
            first, last = offer.first, offer.last
            text += "\n\n" + fenced("\n".join(offer.lines), "suggestion")
            break
    if not (last in diff.deleted if place.in_base else diff.shows(first, last)):
        return None
    side = "LEFT" if place.in_base else "RIGHT"
    body = with_marker("finding", {"id": finding.fingerprint, "state": "open"}, text)
    comment = {"path": place.path, "line": last, "side": side, "body": body}
    return comment | ({"start_line": first, "start_side": side} if first != last else {})


def _candidate_edits(finding: Finding, report: Report) -> Iterator[Sequence[Edit]]:
    """Applying one suggestion outdates the others on its line, so each carries that line's safe fixes too."""
    source, fix, line = report.source(finding.place.path), finding.fix, finding.place.line
    if source is None or fix is None or fix.to_utf8:
        return
    beside = [
        Fix(tuple(on_line(source, other.fix.edits, line)))
        for other in report.findings
        if other.place[:2] == finding.place[:2] and other.fix and other.fix.safe
        if len(on_line(source, other.fix.edits, line)) == len(other.fix.edits)
    ]
    yield [edit for each in compatible([fix, *beside]) for edit in each.edits]
    if finding.cause:
        yield on_line(source, fix.edits, line)
