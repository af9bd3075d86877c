"""The registry's other versions, as footprints."""

from collections.abc import Iterable, Mapping

from bot.formats.ocds.contents import Contents, fetch_definitions
from bot.formats.ocds.layout import VERSIONED_SCHEMA
from bot.formats.ocds.tables import Version
from bot.formats.ocds.urls import address_key
from bot.patches.conflicts import Footprint, footprint
from bot.patches.model import Extension
from bot.patches.neighbours import Neighbours
from bot.remote.visit import Visit


def footprint_of(contents: Contents) -> Footprint:
    patches = [patch for patch in contents.extension.patches if patch.target != VERSIONED_SCHEMA]
    applied = Extension("", patches, contents.extension.codelists)
    return footprint(applied, [address_key(url) for url in contents.dependencies])


def neighbours_of(visit: Visit, versions: Mapping[str, Version], at_hand: Iterable[Contents] = ()) -> Neighbours:
    fetched = {contents.base_url: contents for contents in at_hand}
    addresses = {key: base for key, version in versions.items() if (base := version.urls().base)}

    async def load(key: str) -> Footprint | None:
        contents = fetched.get(addresses[key]) or await fetch_definitions(visit, versions[key].place, addresses[key])
        return None if contents.silent else footprint_of(contents)

    return Neighbours(visit, addresses, load)
