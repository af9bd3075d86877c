"""Answers a registration issue with one comment, and opens its pull request when a maintainer says so."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bot.app.candidates import Found, find_candidates
from bot.app.context import DefaultBranch, Job, TryLater
from bot.app.registrations import added_text, open_pull_request
from bot.app.request_text import Request, read_request
from bot.core.finding import ERROR
from bot.errors import UserError
from bot.github.conversation import Conversation
from bot.loading.registration import Registration, check_values, evaluate
from bot.report.markdown import finding_item, headline, render_markdown
from bot.report.markup import inline, prose
from bot.text import code, codes, listing

EVALUATION = "evaluation"
_ON_EDIT = "Edit the issue and this comment will be updated."


def is_bot(record: Any) -> bool:
    return (record.get("user") or {}).get("type") == "Bot"


def _request_in(job: Job, branch: DefaultBranch, issue: Any) -> Request:
    assert branch.project
    format = branch.project.format
    return read_request(issue["title"], issue.get("body") or "", format.values, job.github.repository, format.title)


def answer_issue(job: Job, number: int) -> None:
    branch, was_asked = job.default_branch(), "occasion" in job.owed.flags
    project, tree = branch.project, branch.tree
    if not (project and tree and project.format.values and (project.config.answer_issues or was_asked)):
        return
    issue = job.github.issue(number)
    if issue is None or issue["state"] != "open" or issue.get("pull_request") or is_bot(issue):
        return
    talk = Conversation(job.github, number)
    request, visit = _request_in(job, branch, issue), job.visit(revalidate=was_asked)
    if was_asked or talk.find(EVALUATION):
        request = replace(request, asks=True, complains=False)
    if request.complains:
        return
    found = find_candidates(project, tree, visit, request, request.values)
    is_open_question = bool(found.silent) and not found.proposals
    if len(found.proposals) == 1:
        registration = evaluate(project, tree, visit, *found.proposals.values())
        talk.keep(EVALUATION, {}, _evaluation(registration))
        is_open_question = registration.report.outcome == "unverified"
    elif (found.proposals or found.refused or request.asks) and (job.is_last_try or not is_open_question):
        talk.keep(EVALUATION, {}, f"{_question(found)}\n\n{_ON_EDIT}")
    if is_open_question and not job.is_last_try:
        raise TryLater("A host gave no answer")


def _question(found: Found) -> str:
    """Why there is not exactly one extension to evaluate."""
    if found.proposals:
        options = "\n".join(f"- {inline(p.key)} at {inline(url)}" for url, p in found.proposals.items())
        return f"Which extension is this about? Keep only its link, or name it in `/registry add URL`.\n\n{options}"
    if found.silent or found.refused:
        return "\n\n".join(map(prose, [*found.refused.values(), *found.silent.values()]))
    reasons = "".join(f"\n- {prose(reason)}" for reason in found.unrelated.values())
    if found.registered:
        known = f"{listing(map(inline, dict.fromkeys(found.registered)))} is registered already."
        others = f"\n\nThe other links lead to nothing new:\n{reasons}" if reasons else ""
        return f"{known} For a new version, link to its release or name it in the title.{others}"
    asking = "Where is the extension? Add a link to its public repository, or to its files."
    return asking + (f" These lead to none:\n{reasons}" if reasons else "")


def _missing(registration: Registration) -> str:
    missing = registration.proposal.missing
    lines = (f"- {inline(name)}: {prose(what)}" for name, what in missing.items())
    example = next(iter(missing), "")
    how = f"Add a line such as `{example}: …` to the issue, or a maintainer gives it as `/registry add {example}=…`."
    return "\n".join(["**Still needed**\n", *lines, "", how]) if missing else ""


def _evaluation(registration: Registration) -> str:
    report, proposal = registration.report, registration.proposal
    kind = "New extension" if proposal.is_new_extension else "New version"
    advice = {
        "pass": "**Next:** a maintainer comments `/registry add` to open the pull request.",
        "fail": "**Next:** mend the errors, then comment `/registry recheck`. "
        "A maintainer can override a value, as in `/registry add id=…`.",
        "unverified": "**Next:** nothing is known to be wrong. Comment `/registry recheck` when the host answers.",
    }[report.outcome]
    footer = "\n\n".join(filter(None, [_missing(registration), added_text(registration), advice]))
    title = f"{kind} {inline(proposal.key)}: {headline(report)}"
    return render_markdown(replace(report, changes=[], existing=[]), None, title=title, advice="", footer=footer)


def register_from_issue(job: Job, branch: DefaultBranch, issue: Any, url: str, values: Mapping[str, str]) -> str:
    project, tree, visit = branch.project, branch.tree, job.visit(revalidate=True)
    assert project and tree
    project.require_valid_config()
    if not project.format.values:
        raise UserError(f"A {project.format.title} extension is added by committing its file in a pull request.")
    check_values(project, values)
    request = replace(_request_in(job, branch, issue), asks=True)
    request = replace(request, links=[url]) if url else request
    found = find_candidates(project, tree, visit, request, request.values | dict(values))
    if len(found.proposals) > 1:
        raise UserError(f"The issue links to {codes(found.proposals)}. Name one: `/registry add URL`.")
    if not found.proposals:
        reasons = [f"{code(key)} is registered already." for key in found.registered[:1]]
        reasons += [*found.refused.values(), *found.silent.values(), *found.unrelated.values()]
        raise UserError(f"There is nothing to add. {' '.join(reasons[:3]) or 'The issue has no link to an extension.'}")
    registration = evaluate(project, tree, visit, *found.proposals.values())
    report = registration.report
    if missing := registration.proposal.missing:
        wanted = listing(f"`{name}=…` ({what})" for name, what in missing.items())
        raise UserError(f"No pull request was opened. Repeat the command with {wanted}.")
    if report.outcome != "pass":
        causes = [f for f in report.findings if f.severity is ERROR] or [f for f in report.findings if f.host]
        raise Refusal(
            f"No pull request was opened: {headline(report).lower()}.", [finding_item(f, None) for f in causes[:5]]
        )
    body = f"Registers {inline(registration.proposal.key)}, as a maintainer asked.\n\nCloses #{issue['number']}"
    open_pull_request(job, branch, registration, f"registry-bot/issue-{issue['number']}", body)
    return ""


class Refusal(UserError):
    """A refusal that comes with a list, which is Markdown already."""

    def __init__(self, message: str, items: list[str]) -> None:
        super().__init__(message)
        self.items = items
