"""Turns a link into the edit that registers it, and judges that edit as a pull request would be."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from bot.core.registry import Proposal, Registry
from bot.core.report import Report
from bot.errors import FaultError, UserError
from bot.files.tree import MemoryTree, Tree
from bot.loading.project import Project
from bot.remote.visit import Visit
from bot.text import code, codes


@dataclass(frozen=True)
class Registration:
    """`files` is the proposal's edit with derived files refreshed; `before` holds those of them that existed."""

    proposal: Proposal
    report: Report
    files: Mapping[str, bytes]
    before: Mapping[str, bytes]


def contents_before(registry: Registry, paths: Mapping[str, bytes]) -> dict[str, bytes]:
    files = registry.files
    return {path: files.read(files.name(path)) for path in paths if files.name(path) in files}


def check_values(project: Project, values: Mapping[str, str]) -> None:
    for name, value in values.items():
        if name not in project.format.values:
            accepted = codes(project.format.values, most=12) or "none"
            raise UserError(f"{code(name)} is not a value for {project.format.title}, which takes {accepted}.")
        if not value.isprintable():
            raise UserError(f"The value of {code(name)} has a line break or an invisible character: {code(value)}.")


async def propose(project: Project, tree: Tree, visit: Visit, url: str, values: Mapping[str, str]) -> Proposal:
    check_values(project, values)
    registry = project.read(tree)
    for finding in (finding for finding in registry.own_findings if finding.blocking):
        raise FaultError(f"Nothing can be added while {code(finding.place.path)} cannot be read: {finding.message}")
    return await registry.propose(url, values, project.pipeline(visit).survey)


def evaluate(project: Project, tree: Tree, visit: Visit, proposal: Proposal) -> Registration:
    pipeline, base = project.pipeline(visit), project.read(tree)
    head = replace(project, shelf=None).read(MemoryTree(proposal.files, tree))
    files = {**proposal.files, **visit.run(head.refreshed(base, pipeline.survey))}
    report = pipeline.review(base, replace(project, shelf=None).read(MemoryTree(files, tree)))
    return Registration(proposal, report, files, contents_before(base, files))
