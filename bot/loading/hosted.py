"""Reads a registry from a URL: a repository's archive, or the files that a server offers."""

from collections.abc import Sequence

from bot.core.config import CONFIG_PATH
from bot.errors import FaultError, UserError
from bot.files.archive import ArchiveError, read_archive
from bot.files.tree import MemoryTree
from bot.formats import FORMATS
from bot.remote.addresses import malformation
from bot.remote.forges import parse_link
from bot.remote.reply import ARCHIVE
from bot.remote.sites import locate
from bot.remote.visit import Visit
from bot.text import code, codes


async def served_files(visit: Visit, url: str, ids: Sequence[str] = ()) -> tuple[MemoryTree, str]:
    """The landmark files under a URL, and the folder URL that they were found at."""
    if problem := malformation(url):
        raise UserError(f"{code(url)} {problem}.")
    link = parse_link(url)
    if link and link.kind != "raw":
        url = (await locate(visit, url)).base_url
    templates = [name for format in FORMATS for name in format.landmarks]
    names = list(dict.fromkeys(name.format(id=id) for name in templates for id in (ids if "{" in name else [""])))
    given = next((url.removesuffix(name) for name in names if url.endswith(f"/{name}")), url).rstrip("/")
    parent, _, last = given.rpartition("/")
    in_subfolder = any(last in format.subfolders for format in FORMATS)
    for folder in (f"{given}/", f"{parent}/")[: 1 + in_subfolder]:
        replies = await visit.get_all(folder + name for name in names)
        # Some servers answer every path with their front page.
        found = {url: reply.body for url, reply in replies.items() if reply.ok and reply.body.lstrip()[:1] != b"<"}
        wanted = [f.landmarks for f in FORMATS if any(folder + name in found for name in f.landmarks)] or [(*names,)]
        for reply in (replies.get(folder + name) for group in wanted for name in group):
            if reply and reply.transient:
                raise reply.error("The registry")
        if found:
            return MemoryTree({url.removeprefix(folder): body for url, body in found.items()}), folder
    refusal = next((reply for reply in replies.values() if not reply.ok and not reply.absent), None)
    cause = refusal.describe() if refusal else f"it serves none of {codes(names, last='or')}"
    raise UserError(f"There is no registry at {code(url)}: {cause}.")


async def repository_files(visit: Visit, url: str) -> MemoryTree:
    """All of a registry that lives in a public repository."""
    site = await locate(visit, url)
    link = parse_link(site.base_url)
    assert site.repository and link
    reply = await visit.get(site.repository.archive_url(site.ref), ARCHIVE)
    if not reply.ok:
        raise reply.error("The repository")
    folder = link.tail.removeprefix(site.ref).strip("/")

    def inner(name: str) -> str:
        path = name.partition("/")[2]
        return path.removeprefix(f"{folder}/") if path.startswith(f"{folder}/" if folder else "") else ""

    def is_wanted(name: str) -> bool:
        parts = inner(name).split("/")
        tails = ("/".join(parts[start:]) for start in range(len(parts)))
        return inner(name) == CONFIG_PATH or any(format.owns(tail) for tail in tails for format in FORMATS)

    try:
        contents = read_archive(reply.body, is_wanted).contents
    except ArchiveError as error:
        raise FaultError(f"{code(reply.url)} {error}.") from None
    return MemoryTree({inner(name): data for name, data in contents.items()})
