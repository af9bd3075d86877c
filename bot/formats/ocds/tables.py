"""The two tables as extensions and versions."""

from collections.abc import Iterable
from typing import NamedTuple

from bot.core.finding import Finding, Place
from bot.core.registry import Claim, Entry
from bot.core.rules import FieldInvalid
from bot.files.edits import Fix
from bot.files.table import Row, Table
from bot.files.tree import Files
from bot.formats.ocds.cells import cell_problem
from bot.formats.ocds.layout import EXTENSIONS, VERSIONS, Options
from bot.formats.ocds.urls import BASE, DOWNLOAD, Slip, Urls, address_key, read_urls

EXTENSION_COLUMNS = ("Id", "Category", "Core")
VERSION_COLUMNS = ("Id", "Date", "Version", BASE, DOWNLOAD)
_NONE: frozenset[str] = frozenset()


class Extension(NamedTuple):
    id: str
    category: str
    core: bool
    row: Row
    entry: Entry


class Version(NamedTuple):
    """`base_url` and `download_url` are as written; `invalid` names the columns that cannot be used."""

    id: str
    date: str
    version: str
    base_url: str
    download_url: str
    invalid: frozenset[str]
    row: Row
    entry: Entry

    @property
    def place(self) -> Place:
        return self.entry.place

    def urls(self, branches: frozenset[str] = _NONE) -> Urls:
        if not self.invalid:
            return read_urls(self.version, bool(self.date), self.base_url, self.download_url, branches)
        version, base, download = (
            "" if column in self.invalid else value
            for column, value in (("Version", self.version), (BASE, self.base_url), (DOWNLOAD, self.download_url))
        )
        return read_urls(version, bool(self.date), base, download, branches)


class Tables:
    def __init__(self, files: Files, options: Options) -> None:
        files.preload([EXTENSIONS, VERSIONS])
        self.options = options
        self.extension_table = Table(files.source(EXTENSIONS), EXTENSION_COLUMNS)
        self.version_table = Table(files.source(VERSIONS), VERSION_COLUMNS)
        self.invalid_cells: list[Finding] = []
        self.extensions = [self._extension(row) for row in self.extension_table.rows]
        self.versions = [self._version(row) for row in self.version_table.rows]
        self.entries = [extension.entry for extension in self.extensions] + [version.entry for version in self.versions]

    def sort_key(self, *values: str) -> tuple[str, ...]:
        return tuple(value.casefold() for value in values) if self.options.order == "case-blind" else values

    def slip_finding(self, version: Version, slip: Slip) -> Finding:
        fix = self.version_fix(version, slip.cells, safe=slip.safe)
        return slip.rule.at(version.place, slip.message, slip.subject, severity=slip.severity, fix=fix)

    def version_fix(self, version: Version, cells: Iterable[tuple[str, str]], *, safe: bool = False) -> Fix | None:
        fixes = [self.version_table.cell_fix(version.row, column, value) for column, value in cells]
        return Fix(tuple(edit for fix in fixes if fix for edit in fix.edits), safe) if fixes and all(fixes) else None

    def _extension(self, row: Row) -> Extension:
        place = Place(self.extension_table.source.path, row.line, row.values[0] or None)
        values, _ = self._meant(self.extension_table, row, place)
        id, category, core = values
        entry = Entry(id, place, values, (Claim("Id", id),) if id else ())
        return Extension(id, category, core == "true", row, entry)

    def _version(self, row: Row) -> Version:
        key = f"{row.values[0]}@{row.values[2]}"
        place = Place(self.version_table.source.path, row.line, key)
        values, invalid = self._meant(self.version_table, row, place)
        id, date, version, base, download = values
        claims: tuple[Claim, ...] = () if "Version" in invalid else (Claim("version", key),)
        if BASE not in invalid:
            claims += (Claim(BASE, base, id),)
        entry = Entry(key, place, values, claims, (Claim("Id", id),), "version", bool(date))
        return Version(id, date, version, base, download, invalid, row, entry)

    def _meant(self, table: Table, row: Row, place: Place) -> tuple[tuple[str, ...], frozenset[str]]:
        """A row's values with respellings undone, and its invalid columns."""
        if row.ragged:
            return row.values, frozenset(table.columns[1:])
        categories = self.options.categories
        problems = [cell_problem(*cell, categories) for cell in zip(table.columns, row.values, strict=True)]
        if not any(problems):
            return row.values, _NONE
        values, invalid = list(row.values), set()
        for index, problem in enumerate(problems):
            if problem is None:
                continue
            fix = None
            if problem.better is not None:
                fix = table.cell_fix(row, problem.column, problem.better, safe=bool(problem.cause))
            subject = f"{problem.column} {values[index]}"
            self.invalid_cells.append(FieldInvalid.at(place, problem.message, subject, fix=fix, cause=problem.cause))
            if problem.cause and problem.better is not None:
                values[index] = problem.better
            else:
                invalid.add(problem.column)
        return tuple(values), frozenset(invalid)

    def by_address(self) -> dict[str, Version]:
        return {address_key(base): version for version in self.versions if (base := version.urls().base)}
