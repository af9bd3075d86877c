"""Maintainers' decisions on a pull request: waivers and approval. They are kept in the summary comment's marker."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from bot.core.report import Report
from bot.core.rules import NeedsApproval
from bot.github.client import Installation
from bot.text import code, printable, shorten

SUMMARY = "summary"
_MOST_IDS = 600
_MOST_WAIVERS = 20


@dataclass
class Decisions:
    """`shown` is what the summary last listed, by rule: a waiver covers what its maintainer could see."""

    shown: dict[str, list[str]] = field(default_factory=dict)
    waivers: list[dict[str, Any]] = field(default_factory=list)
    approval: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def read(cls, state: Mapping[str, Any]) -> "Decisions":
        return cls(dict(state.get("shown", {})), list(state.get("waivers", [])), dict(state.get("approval", {})))

    def waive(self, rule: str, login: str, reason: str, comment: int) -> str:
        """Record a waiver, and return why not if it cannot be."""
        if any((waiver["comment"], waiver["rule"]) == (comment, rule) for waiver in self.waivers):
            return ""
        if not (ids := self.shown.get(rule)):
            return f"There is no finding of {code(rule)} here that can be waived."
        if len(self.waivers) >= _MOST_WAIVERS or sum(len(waiver["ids"]) for waiver in self.waivers) > _MOST_IDS:
            return "This pull request has as many waivers as can be kept. Waive the rule in the configuration."
        reason = shorten(printable(reason), 200)
        self.waivers.append({"comment": comment, "rule": rule, "by": login, "reason": reason, "ids": ids})
        return ""

    def applied_to(self, report: Report) -> Report:
        kept, waived = [], list(report.waived)
        for finding in report.findings:
            covering = [w for w in self.waivers if not set(finding.members).isdisjoint(w["ids"])]
            if not finding.blocking and set(finding.members) <= {id for waiver in covering for id in waiver["ids"]}:
                waived.append((finding, f"by {code(covering[-1]['by'])}: {covering[-1]['reason']}"))
            else:
                kept.append(finding)
        self.shown = {}
        for rule, id in [(f.rule, id) for f in kept if not f.blocking for id in f.members][:_MOST_IDS]:
            self.shown.setdefault(rule, []).append(id)
        return replace(report, findings=kept, waived=waived)

    def is_approved(self, report: Report, label_event: int | None) -> bool:
        """A label approves what was there when it was first seen, and nothing that is pushed later."""
        needed = [finding.fingerprint for finding in report.findings if finding.rule == NeedsApproval.id]
        if label_event and self.approval.get("event") != label_event:
            self.approval = {"event": label_event, "ids": needed}
        return not needed or (label_event is not None and set(needed) <= set(self.approval["ids"]))


def approving_event(github: Installation, pull: Any, label: str | None) -> int | None:
    """The event by which a maintainer set the label. People with triage access can set labels too."""
    if not label or all(present["name"].lower() != label.lower() for present in pull["labels"]):
        return None
    events = github.each(f"/issues/{pull['number']}/events")
    sets = [e for e in events if e["event"] == "labeled" and e["label"]["name"].lower() == label.lower() and e["actor"]]
    return int(sets[-1]["id"]) if sets and github.is_maintainer(sets[-1]["actor"]["login"]) else None
