"""Judges an extension that need not be registered."""

from pathlib import Path

from bot.core.finding import Place
from bot.core.registry import Examination, NotAnExtensionError, Survey
from bot.formats.ocds.examine import Examiner, Target
from bot.formats.ocds.layout import METADATA
from bot.formats.ocds.propose import derive_id, download_url, find_extension, siblings
from bot.formats.ocds.tables import Tables
from bot.text import code


async def inspect(tables: Tables, target: str | Path, survey: Survey) -> Examination:
    if isinstance(target, Path):
        folder = target.parent if target.name == METADATA else target
        if not (folder / METADATA).is_file():
            raise NotAnExtensionError(f"{code(folder)} has no {code(METADATA)}.")
        id, known = derive_id(folder.name), tuple(f"codelists/{file.name}" for file in folder.glob("codelists/*.csv"))
        # A clone is the registered extension of its repository's name, not a rival of it.
        id = next((version.id for version in tables.versions if f"/{folder.name}/" in version.base_url), id)
        version = Target(Place(METADATA, 1, id), id, survey.visit.mount(folder), known=known)
    else:
        site = await find_extension(survey.visit, target)
        id = next((sibling.id for sibling in siblings(tables, site, target)), derive_id(site.name))
        version = Target(Place(METADATA, 1, id), id, site.base_url, download_url(site), bool(site.date))
    return await Examiner(tables, survey).targets([version])
