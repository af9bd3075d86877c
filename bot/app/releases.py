"""Offers new releases as one pull request for each extension."""

import logging
import re
from dataclasses import replace
from itertools import groupby

from bot.app.context import DefaultBranch, Job
from bot.app.registrations import PROPOSAL, open_pull_request
from bot.core.registry import NewRelease, Proposal
from bot.errors import UserError
from bot.files.archive import digest
from bot.files.tree import MemoryTree
from bot.github.branches import pulls_from
from bot.github.markers import own
from bot.loading.registration import evaluate, propose
from bot.report.markup import inline
from bot.store.records import Status
from bot.text import listing

log = logging.getLogger(__name__)

_MOST_PER_RUN = 5


def propose_releases(job: Job, branch: DefaultBranch, status: Status) -> None:
    """A few a run, so that opting in does not bury the maintainers."""
    opened = 0
    for extension, group in groupby((NewRelease(*release) for release in status.releases), lambda r: r.extension):
        slug = re.sub(r"[^A-Za-z0-9_]+", "-", extension).strip("-")[-60:]
        name = f"registry-bot/release-{slug}-{digest(extension.encode())[:6]}"
        pulls = own(pulls_from(job.github, name), job.github.app.login, PROPOSAL)
        offered = {
            state: {v for p in pulls if p.record["state"] == state for v in p.state.get("versions", ())}
            for state in ("open", "closed")
        }
        wanted = [release for release in group if release.version not in offered["closed"]]
        if wanted and {release.version for release in wanted} != offered["open"] and opened < _MOST_PER_RUN:
            try:
                opened += _propose(job, branch, name, wanted)
            except UserError as error:
                log.warning("The new release of %s cannot be offered. %s", extension, error)


def _propose(job: Job, branch: DefaultBranch, name: str, releases: list[NewRelease]) -> bool:
    project, tree, visit = branch.project, branch.tree, job.visit()
    assert project and tree
    whole = Proposal(releases[0].extension)
    for release in reversed(releases):
        so_far = MemoryTree(whole.files, tree)
        step = visit.run(propose(replace(project, shelf=None), so_far, visit, release.url, release.values))
        whole = replace(whole, files={**whole.files, **step.files})
    if not whole.files:
        return False
    versions = [release.version for release in releases]
    body = (
        f"{inline(whole.key)} has released {listing(map(inline, versions))}.\n\n"
        "If this is closed, these versions are not offered again."
    )
    open_pull_request(job, branch, evaluate(project, tree, visit, whole), name, body, {"versions": versions})
    return True
