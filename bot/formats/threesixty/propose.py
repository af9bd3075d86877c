"""From a link or a folder to the entry that would register it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from bot.core.registry import NotAnExtensionError, Proposal
from bot.errors import UserError
from bot.files.document import mapping
from bot.files.edits import Edit, Fix
from bot.files.json_file import write_json
from bot.files.tree import Files
from bot.formats.threesixty import fetching
from bot.formats.threesixty.entries import EntryFile
from bot.formats.threesixty.layout import (
    FIRST_WITH_EXTENSIONS,
    GRANT_SCHEMA,
    PACKAGE_SCHEMA,
    SCHEMA_FOLDERS,
    STANDARD_PROJECT,
    TARGETS,
    Options,
)
from bot.patches.model import Standard, parse_json
from bot.patches.schemas import subschemas
from bot.remote import metadata
from bot.remote.forges import parse_link
from bot.remote.sites import Site, locate
from bot.remote.visit import Visit
from bot.text import code

_SCHEMA = re.compile(r"schemas?/[^/]+\.json")
_CODELIST = re.compile(r"codelists/[^/]+\.csv")
_MOST_SCHEMAS = 10
_KEYS = {
    "title": "title",
    "description": "description",
    "documentation": "documentationUrl",
    "compatibility": "compatibility",
}
_WANTED = {"description": "a short description", "email": "an email address at which its maintainers can be reached"}


@dataclass(frozen=True)
class Discovered:
    """An extension's patches (their targets, by path), codelists, and whatever describes it."""

    site: Site
    schemas: dict[str, str]
    codelists: list[str]
    described: dict[str, str]


def derive_code(name: str) -> str:
    bare = re.sub(r"^(?:360(?:giving)?|threesixty(?:giving)?)[_.-]+|[_.-]extension$", "", name.lower())
    return re.sub(r"[^a-z0-9_]+", "-", bare).strip("-")


async def discover(visit: Visit, target: str | Path, version: str = "") -> Discovered:
    described: dict[str, str] = {}
    paths: list[str] | None = None
    if isinstance(target, Path):
        site = Site(visit.mount(target), target.resolve().name)
        paths = [file.relative_to(target).as_posix() for file in sorted(target.glob("*/*"))]
    else:
        site = await locate(visit, target, version)
        if site.repository and site.repository.project.lower() == STANDARD_PROJECT.lower():
            raise NotAnExtensionError(f"{code(target)} is the standard itself.")
        paths, described = await _from_forge(visit, site)
    guesses = [folder + name for folder in SCHEMA_FOLDERS for name in TARGETS]
    names = [*(guesses if paths is None else filter(_SCHEMA.fullmatch, paths))][:_MOST_SCHEMAS]
    served = await _served(visit, site, [*names, "README.md"])
    patches = {name: mapping(parse_json(served[name]).value) for name in names if name in served}
    if not patches:
        raise NotAnExtensionError(f"{code(site.base_url)} has no schema file under `schema/`.")
    if paths is None:
        named = (f"codelists/{s.get('codelist')}" for patch in patches.values() for _, s in subschemas(patch))
        paths = list(await _served(visit, site, list(filter(_CODELIST.fullmatch, named))[:50]))
    schemas = {
        name: PACKAGE_SCHEMA
        if re.search("package|metadata", name) or "grants" in mapping(patch.get("properties"))
        else GRANT_SCHEMA
        for name, patch in patches.items()
    }
    readme = served.get("README.md", b"")[:20_000].decode(errors="replace")
    return Discovered(site, schemas, list(filter(_CODELIST.fullmatch, paths)), _from_readme(readme) | described)


async def _served(visit: Visit, site: Site, names: list[str]) -> dict[str, bytes]:
    replies = await visit.get_all(site.base_url + quote(name) for name in names)
    for reply in (reply for reply in replies.values() if reply.transient):
        raise reply.error("The extension")
    found = ((name, replies[site.base_url + quote(name)]) for name in names)
    return {name: reply.body for name, reply in found if reply.ok and reply.body.lstrip()[:1] != b"<"}


async def _from_forge(visit: Visit, site: Site) -> tuple[list[str] | None, dict[str, str]]:
    link = parse_link(site.base_url)
    if not (site.repository and link):
        return None, {}
    try:
        info = await metadata.repository_info(visit, site.repository)
        paths = await metadata.file_paths(visit, site.repository, site.ref)
    except metadata.LookupFailed as failure:
        if failure.reply.transient:
            raise failure.reply.error("The repository") from None
        return None, {"documentation": site.repository.url}
    folder = f"{link.tail.removeprefix(site.ref)}/".lstrip("/")
    described = {"description": info.description, "documentation": info.homepage or site.repository.url}
    inside = [path.removeprefix(folder) for path in paths if path.startswith(folder)]
    return inside, {key: value for key, value in described.items() if value}


def _from_readme(text: str) -> dict[str, str]:
    title = re.search(r"^# +(.+)", text, re.MULTILINE)
    paragraphs = (" ".join(part.split()) for part in re.split(r"\n\s*\n", text) if part.lstrip()[:1].isalpha())
    found = {"title": title[1].strip() if title else "", "description": next(paragraphs, "")[:500]}
    return {key: value for key, value in found.items() if value}


async def draft_entry(visit: Visit, found: Discovered, values: Mapping[str, str], options: Options) -> dict[str, Any]:
    given, base = found.described | dict(values), found.site.base_url
    versions = re.split(r"[,\s]+", given["compatibility"].strip()) if "compatibility" in given else []
    if not versions:
        newer = await fetching.newer_standards(visit, FIRST_WITH_EXTENSIONS, options)
        versions = [FIRST_WITH_EXTENSIONS, *(name for name, one in newer.items() if isinstance(one, Standard))][-1:]
    contact = {key: given[value] for key, value in (("email", "email"), ("name", "contact")) if value in given}
    entry = {
        "id": given.get("id") or derive_code(found.site.name),
        "title": given.get("title", found.site.name),
        "description": given.get("description"),
        "documentationUrl": given.get("documentation", base),
        "compatibility": versions,
        "contactDetails": contact,
        "extensionBaseUrl": base,
        "schemas": [{"target": target, "uri": base + quote(name)} for name, target in found.schemas.items()],
        "codelists": [base + quote(name) for name in found.codelists] or None,
    }
    return {key: value for key, value in entry.items() if value is not None}


def registered_as(registered: Mapping[str, EntryFile], site: Site) -> EntryFile | None:
    for file in registered.values():
        link = parse_link(file.base_url)
        if file.base_url == site.base_url or (link and link.repository.same_as(site.repository)):
            return file
    return None


async def propose(
    registered: Mapping[str, EntryFile],
    files: Files,
    options: Options,
    visit: Visit,
    url: str,
    values: Mapping[str, str],
) -> Proposal:
    found = await discover(visit, url, values.get("version", ""))
    if known := registered_as(registered, found.site):
        link = parse_link(url)
        if known.base_url == found.site.base_url or not (values.get("version") or (link and link.tail)):
            return Proposal(known.code)
        return Proposal(known.code, {known.document.source.path: await _moved(visit, known, found, values, options)})
    entry = await draft_entry(visit, found, values, options)
    if not re.fullmatch(r"\w[\w.-]*", entry["id"], re.ASCII):
        raise UserError(f"{code(entry['id'])} cannot be a file's name. Give another `id`.")
    if entry["id"] in registered:
        raise UserError(f"The code {code(entry['id'])} belongs to another extension. Give another `id`.")
    missing = {key: what for key, what in _WANTED.items() if key not in found.described and key not in values}
    return Proposal(entry["id"], {files.path(f"extensions/{entry['id']}.json"): write_json(entry)}, True, missing)


async def _moved(
    visit: Visit, known: EntryFile, found: Discovered, values: Mapping[str, str], options: Options
) -> bytes:
    """The entry on another ref. Its layout is kept if only its URLs change."""
    minimal = known.document.source.fixed([rebased(known, found.site.base_url)])
    before, draft = mapping(parse_json(minimal).value), await draft_entry(visit, found, values, options)
    after = before | {key: draft[key] for value, key in _KEYS.items() if value in values}
    after["contactDetails"] = mapping(before.get("contactDetails")) | draft["contactDetails"]
    listed = {item.url.replace(known.base_url, found.site.base_url, 1) for item in known.listed}
    if listed != {*draft.get("codelists", ()), *(schema["uri"] for schema in draft["schemas"])}:
        after = {key: value for key, value in after.items() if key != "codelists"}
        after |= {key: draft[key] for key in ("schemas", "codelists") if key in draft}
    return minimal if after == before else write_json(after)


def rebased(file: EntryFile, base_url: str) -> Fix:
    """Moves every URL under the entry's base URL to another."""
    found = re.finditer(re.escape(file.base_url.rstrip("/")) + '(?=[/"])', file.document.source.text)
    return Fix(tuple(Edit(match.start(), match.end(), base_url.rstrip("/")) for match in found), safe=False)
