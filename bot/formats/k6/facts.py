"""Fetches what the forge knows of an entry."""

import asyncio
from dataclasses import dataclass, field

from bot.core.versions import newest_first
from bot.formats.k6.modules import GoMod, fits_module, go_mod_paths, is_k6, parse_go_mod
from bot.formats.k6.source import Item, is_semver
from bot.remote import metadata
from bot.remote.forges import GITLAB, Repository
from bot.remote.metadata import LookupFailed, Release, RepositoryInfo
from bot.remote.reply import Reply
from bot.remote.visit import Visit


@dataclass
class Facts:
    """`ref` is the newest version of this module that exists, else the default branch."""

    item: Item
    info: RepositoryInfo
    tags: dict[str, Release] = field(default_factory=dict)
    released: list[str] = field(default_factory=list)
    ref: str = ""
    go_mod_reply: Reply | None = None
    paths: list[str] | Reply | None = None

    @property
    def versions(self) -> list[str]:
        """What the registry publishes."""
        return newest_first(self.item.admitted(self.item.versions if self.item.lists_versions else self.released))

    @property
    def go_mod(self) -> GoMod | None:
        return parse_go_mod(self.go_mod_reply.body) if self.go_mod_reply and self.go_mod_reply.ok else None


async def published(visit: Visit, repository: Repository) -> list[Release]:
    """A version is a tag on GitHub and a release on GitLab."""
    return await (metadata.releases if repository.host == GITLAB else metadata.tags)(visit, repository)


async def fetch_facts(
    visit: Visit, item: Item, *, versions: bool = True, go_mod: bool = True, paths: bool = False
) -> Facts | Reply:
    """The facts, or the reply that says why the repository could not be looked up."""
    repository = item.repository
    assert repository
    try:
        if not versions:
            return Facts(item, await metadata.repository_info(visit, repository))
        info, releases = await asyncio.gather(metadata.repository_info(visit, repository), published(visit, repository))
        facts = Facts(item, info, {r.tag: r for r in releases}, [r.tag for r in releases if is_semver(r.tag)])
        if is_k6(item.module):  # Each of its major versions has a source of its own.
            facts.released = [tag for tag in facts.released if fits_module(tag, item.module)]
        if repository.host == GITLAB and not facts.tags.keys() >= set(item.versions):
            facts.tags = {tag.tag: tag for tag in await metadata.tags(visit, repository)} | facts.tags
    except LookupFailed as failure:
        return failure.reply
    usable = (tag for tag in facts.versions if tag in facts.tags and fits_module(tag, item.module))
    facts.ref = next(usable, info.default_branch)
    if not is_k6(item.module):
        await asyncio.gather(*([_go_mod(visit, facts)] if go_mod else []), *([_paths(visit, facts)] if paths else []))
    return facts


async def _go_mod(visit: Visit, facts: Facts) -> None:
    # A release from before the project had a go.mod is judged by the present one.
    for ref in dict.fromkeys((facts.ref, facts.info.default_branch)):
        for path in go_mod_paths(facts.item.module):
            facts.go_mod_reply = await visit.get(facts.info.repository.raw_url(ref) + path)
            if not facts.go_mod_reply.absent:
                return


async def _paths(visit: Visit, facts: Facts) -> None:
    try:
        facts.paths = await metadata.file_paths(
            visit, facts.info.repository, next(filter(facts.tags.__contains__, facts.versions), facts.ref)
        )
    except LookupFailed as failure:
        facts.paths = failure.reply
