"""Maintainers' decisions on a pull request: waivers and approval. They are kept in the summary comment's marker."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from bot.core.finding import Finding
from bot.core.report import Report
from bot.core.rules import NeedsApproval
from bot.github.check_runs import short_digest
from bot.github.client import Installation, epoch
from bot.github.markers import Marked
from bot.text import code, printable, shorten

SUMMARY = "summary"
_MOST_IDS = 400
_MOST_WAIVERS = 20


@dataclass
class Decisions:
    """`shown` is what the summary lists, by rule, and since when: a waiver covers what its maintainer could see."""

    shown: dict[str, dict[str, int]] = field(default_factory=dict)
    waivers: list[dict[str, Any]] = field(default_factory=list)
    approval: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, summary: Marked | None) -> "Decisions":
        if summary is None:
            return cls()
        # Times are by GitHub's clock. What the last edit brought was saved as 0, and dates from that edit.
        edited, state = int(epoch(summary.record["updated_at"])), summary.state
        shown = {rule: {id: at or edited for id, at in ids.items()} for rule, ids in state.get("shown", {}).items()}
        return cls(shown, list(state.get("waivers", [])), dict(state.get("approval", {})))

    def waive(self, rule: str, reason: str, comment: Mapping[str, Any]) -> str:
        """Record a waiver, and return why not if it cannot be."""
        if any((waiver["comment"], waiver["rule"]) == (comment["id"], rule) for waiver in self.waivers):
            return ""
        if not (ids := [id for id, at in self.shown.get(rule, {}).items() if at <= epoch(comment["created_at"])]):
            return f"There was no finding of {code(rule)} here that can be waived."
        if len(self.waivers) >= _MOST_WAIVERS or sum(len(waiver["ids"]) for waiver in self.waivers) > _MOST_IDS:
            return "This pull request has as many waivers as can be kept. Waive the rule in the configuration."
        reason = shorten(printable(reason), 200)
        login = comment["user"]["login"]
        self.waivers.append({"comment": comment["id"], "rule": rule, "by": login, "reason": reason, "ids": ids})
        return ""

    def applied_to(self, report: Report) -> Report:
        kept, waived = [], list(report.waived)
        for finding in report.findings:
            covering = [w for w in self.waivers if not set(finding.members).isdisjoint(w["ids"])]
            if not finding.blocking and set(finding.members) <= {id for waiver in covering for id in waiver["ids"]}:
                waived.append((finding, f"by {code(covering[-1]['by'])}: {covering[-1]['reason']}"))
            else:
                kept.append(finding)
        before, self.shown = self.shown, {}
        for rule, id in [(f.rule, id) for f in kept if not f.blocking for id in f.members][:_MOST_IDS]:
            self.shown.setdefault(rule, {})[id] = before.get(rule, {}).get(id, 0)
        return replace(report, findings=kept, waived=waived)

    def is_approved(self, report: Report, head: str, label_event: int | None) -> bool:
        """A label approves what had been reviewed when it was set, and nothing that is pushed later."""
        needed = [_approved_thing(finding, report) for finding in report.findings if finding.rule == NeedsApproval.id]
        state = self.approval
        if label_event and state.get("event") != label_event:
            state |= {"event": label_event, "ids": needed if state["head"] == head else state.get("asked", [])}
        state |= {"head": head, "asked": needed}
        return not needed or (label_event is not None and set(needed) <= set(state["ids"]))


def _approved_thing(finding: Finding, report: Report) -> str:
    """The finding with its entry's contents, so that an approved entry cannot be swapped for another."""
    entries = (change.entry for change in report.changes)
    contents = [entry.content for entry in entries if finding.place.entry in (entry.key, entry.key.partition("@")[0])]
    return short_digest([finding.fingerprint, contents])


def approving_event(github: Installation, pull: Any, label: str | None) -> int | None:
    """The event by which a maintainer set the label. People with triage access can set labels too."""
    if not label or all(present["name"].lower() != label.lower() for present in pull["labels"]):
        return None
    events = github.each(f"/issues/{pull['number']}/events")
    sets = [e for e in events if e["event"] == "labeled" and e["label"]["name"].lower() == label.lower() and e["actor"]]
    return int(sets[-1]["id"]) if sets and github.is_maintainer(sets[-1]["actor"]["login"]) else None
