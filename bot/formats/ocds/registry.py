"""The OCDS registry, as the pipeline sees it."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Self

from bot.core.finding import Finding, Place
from bot.core.registry import (
    Built,
    Entry,
    Examination,
    IsNew,
    NotAnExtensionError,
    Proposal,
    Registry,
    Resolution,
    ResolveRequest,
    Survey,
)
from bot.core.rules import DependencyMissing
from bot.files.tree import Files
from bot.formats.ocds import build, propose, resolve, watch
from bot.formats.ocds.dependency_checks import check_withdrawn
from bot.formats.ocds.examine import Examiner, Target
from bot.formats.ocds.layout import BUILD, METADATA, Options
from bot.formats.ocds.neighbourhood import neighbours_of
from bot.formats.ocds.rules import BuildStale
from bot.formats.ocds.table_checks import check_tables, compare_tables, differences
from bot.formats.ocds.tables import Tables
from bot.text import code, listing


class OcdsRegistry(Registry):
    def __init__(self, files: Files, options: Options) -> None:
        super().__init__(files, options)
        self.tables = Tables(files, options)
        self.entries = self.tables.entries

    def check(self, is_new: IsNew) -> Iterable[Finding]:
        return check_tables(self.tables, is_new)

    def compare(self, base: Self) -> Iterable[Finding]:
        return compare_tables(base.tables, self.tables)

    def describe_change(self, old: Entry, new: Entry) -> str:
        return listing(differences(old, new))

    async def examine(self, entries: Sequence[Entry], survey: Survey) -> Examination:
        places = {entry.place for entry in entries}
        versions = [version for version in self.tables.versions if version.entry.place in places]
        return await Examiner(self.tables, survey).versions(versions) if versions else Examination()

    async def examine_change(self, base: Self, survey: Survey) -> Iterable[Finding]:
        stale, withdrawn = await asyncio.gather(self._stale_build(base, survey), self._withdrawn(base, survey))
        return [*stale, *withdrawn]

    async def _stale_build(self, base: Self, survey: Survey) -> list[Finding]:
        if not survey.wants(BuildStale):
            return []
        stale, fresh = await build.refresh(base.tables, base.files, self.tables, self.files, survey.visit)
        return build.stale_findings(self.files, stale, fresh)

    async def _withdrawn(self, base: Self, survey: Survey) -> list[Finding]:
        written = {version.base_url for version in self.tables.versions}
        if all(version.base_url in written for version in base.tables.versions):
            return []
        if not survey.wants(DependencyMissing) or not self.tables.version_table.readable:
            return []
        kept = self.tables.by_address()
        withdrawn = {address: version for address, version in base.tables.by_address().items() if address not in kept}
        versions = {version.entry.key: version for version in self.tables.versions}
        neighbours = neighbours_of(survey.visit, versions if withdrawn else {})
        await neighbours.gather()
        dependants = [key for key, found in neighbours.footprints.items() if withdrawn.keys() & found.dependencies]
        await neighbours.refresh(dependants)
        gaps = [gap for version in withdrawn.values() for gap in neighbours.gaps(version.place._replace(in_base=True))]
        return [*check_withdrawn(withdrawn, versions, neighbours.footprints), *gaps[:1]]

    async def watch(self, survey: Survey) -> Examination:
        return await watch.watch(self.tables, survey.visit)

    async def propose(self, url: str, values: Mapping[str, str], survey: Survey) -> Proposal:
        return await propose.propose(self.tables, survey.visit, url, values)

    async def refreshed(self, base: Self, survey: Survey) -> Mapping[str, bytes]:
        _, fresh = await build.refresh(base.tables, base.files, self.tables, self.files, survey.visit)
        return {self.files.path(BUILD): fresh} if fresh else {}

    async def inspect(self, target: str | Path, survey: Survey) -> Examination:
        if isinstance(target, Path):
            folder = target.parent if target.name == METADATA else target
            if not (folder / METADATA).is_file():
                raise NotAnExtensionError(f"{code(folder)} has no {code(METADATA)}.")
            id, known = propose.derive_id(folder.resolve().name), folder.glob("codelists/*.csv")
            place, url = Place(METADATA, 1, id), survey.visit.mount(folder)
            version = Target(place, id, url, known=tuple(f"codelists/{file.name}" for file in known))
        else:
            site = await propose.find_extension(survey.visit, target)
            id = next((v.id for v in propose.siblings(self.tables, site, target)), propose.derive_id(site.name))
            version = Target(Place(METADATA, 1, id), id, site.base_url, propose.download_url(site), bool(site.date))
        return await Examiner(self.tables, survey).targets([version])

    async def build(self, survey: Survey) -> Built:
        return await build.build(self.tables, self.files, survey.visit)

    async def resolve(self, request: ResolveRequest, survey: Survey) -> Resolution:
        return await resolve.resolve(self.tables, survey.visit, request)
