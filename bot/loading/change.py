"""Reviews a change between trees, as the App and `check --base` both do."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from bot import limits
from bot.core.config import CONFIG_PATH
from bot.core.finding import Finding, Place
from bot.core.report import Report
from bot.core.rules import ConfigInvalid, LimitExceeded
from bot.files.tree import Tree
from bot.loading.project import ConfigFile, Project, Shelf, detect_format, read_config
from bot.text import code

if TYPE_CHECKING:
    from bot.remote.visit import Visit


@dataclass
class TreeChange:
    """`base` is the merge base, and `tip` the base branch as it is now. The configuration is the tip's."""

    base: Tree
    head: Tree
    tip: Tree
    shelf: Shelf | None = None
    format_name: str | None = None

    @cached_property
    def _tip_config(self) -> ConfigFile:
        return read_config(self.tip)

    @cached_property
    def _new_config(self) -> ConfigFile | None:
        """The configuration as the change leaves it, if it touches it."""
        new = read_config(self.head)
        return new if new.blob != read_config(self.base).blob else None

    @cached_property
    def project(self) -> Project | None:
        file = self._tip_config
        config = replace(file.config, format=self.format_name or file.config.format)
        format = next(filter(None, (detect_format(tree, config) for tree in (self.tip, self.base, self.head))), None)
        if format is None and self._new_config:
            # The change makes this a registry. It may say where that is, but not how strictly it is judged.
            config = replace(config, folder=self._new_config.config.folder, format=self._new_config.config.format)
            format = detect_format(self.head, config)
        return Project(format, config, file.findings, self.shelf) if format else None

    @property
    def concerns_us(self) -> bool:
        return bool(self.project or self._tip_config.blob or self._new_config)

    @cached_property
    def touched(self) -> list[str]:
        """The registry's files that the change adds, edits or removes."""
        if not self.project:
            return []
        old, new = self.project.files(self.base), self.project.files(self.head)
        return sorted({new.path(name) for name, _ in old.blobs.items() ^ new.blobs.items()})

    @property
    def is_empty(self) -> bool:
        lost = self.project is None and self._tip_config.blob
        return not (self.touched or self._new_config or lost)

    @property
    def context(self) -> object:
        """Everything on the base branch that a review depends on."""
        trees = (self.base, self.tip) if self.project and self.touched else ()
        return [self._tip_config.blob, *(self.project.files(tree).blobs for tree in trees if self.project)]

    def review(self, visit: "Visit | None", only: Collection[str] | None = None) -> Report:
        project = self.project
        report = Report(project.format.name if project else "", is_change=True)
        if len(self.touched) > limits.CHANGED_FILES:
            message = f"The change touches {len(self.touched)} registry files; at most {limits.CHANGED_FILES} are read."
            report.findings = [LimitExceeded.at(Place(self.touched[0], 1), f"{message} Split it.", blocking=True)]
        elif project and self.touched:
            report = project.pipeline(visit, only).review(*map(project.read, (self.base, self.head, self.tip)))
        if not self.is_empty:
            report.findings = [*self._config_findings(), *report.findings]
        if self._new_config:
            report.notes.append(f"This changes {code(CONFIG_PATH)}. The new settings apply once it is merged.")
        return report

    def _config_findings(self) -> list[Finding]:
        file = self._new_config or self._tip_config
        findings = list(file.findings)
        if file.blob and not findings and not (self.touched and file is self._tip_config):
            if detect_format(self.head, file.config) is None:
                where = code(file.config.folder) if file.config.folder else "the repository's root"
                message = f"There is no registry in {where}. Check `folder` and `format`."
                findings = [ConfigInvalid.at(Place(CONFIG_PATH, 1), message, "folder", blocking=True)]
        if file is self._new_config:
            return findings
        blame = " This is on the base branch, not in this change: a maintainer has to mend it there."
        return [replace(f, message=f.message + blame, place=f.place._replace(in_base=True), fix=None) for f in findings]
