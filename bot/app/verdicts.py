"""A report as a check run's verdict."""

from urllib.parse import quote

from bot.core.finding import Place
from bot.core.fixing import fixable
from bot.core.report import Report
from bot.github.check_runs import CheckRun, Verdict
from bot.github.client import Installation
from bot.report.markdown import BODY_BYTES, Linker, headline, next_step, render_markdown
from bot.report.markup import inline

RUN_AGAIN = "Comment `/registry recheck`, or press Re-run, to run it again."
UNTOUCHED = Verdict("success", "No registry file changed", "This change touches none of the registry's files.")


def linker(github: Installation, head: str, base: str) -> Linker:
    def url(place: Place) -> str:
        path = quote(place.path, errors="replace")
        return f"{github.web_url}/blob/{base if place.in_base else head}/{path}?plain=1#L{place.line}"

    return url


def verdict_on(
    report: Report,
    links: Linker,
    *,
    awaited_label: str = "",
    waiting: bool = False,
    footer: str = "",
    limit: int = BODY_BYTES,
) -> Verdict:
    """`awaited_label` is the approval that is outstanding. With `waiting`, a silent host will be asked again."""
    conclusion = {"pass": "success", "fail": "failure", "unverified": "timed_out"}[report.outcome]
    title, heading, advice = headline(report), "", next_step(report, "Commenting `/registry fix`")
    if conclusion == "timed_out":
        advice = "**Next:** nothing is known to be wrong. "
        advice += "The bot is trying again." if waiting else f"The host stayed silent. {RUN_AGAIN}"
    elif conclusion == "success" and awaited_label:
        conclusion, title = "action_required", "Waiting for approval"
        heading = f"✋ {title}"
        advice = (
            f"**Next:** a maintainer sets the label {inline(awaited_label)} to approve. If it is set already, it was "
            "by somebody else or before the latest change: a maintainer removes it and sets it again."
        )
    summary = render_markdown(report, links, title=heading, advice=advice, footer=footer, limit=limit)
    offers_fix = bool(fixable(report)) or any(finding.fix and finding.fix.derived for finding in report.findings)
    return Verdict(conclusion, title, summary, report.findings, offers_fix)


def keep_waiting(run: CheckRun, verdict: Verdict) -> None:
    run.open("Waiting for a host to answer", verdict.summary)


def breakdown(reason: str, delivery: str) -> Verdict:
    summary = (
        f"The review could not be completed, which says nothing about the change: {inline(reason)}\n\n{RUN_AGAIN} "
        f"If it fails again, the App's operator can find the cause in the log under {inline(delivery)}."
    )
    return Verdict("failure", "The review could not be completed", summary)
