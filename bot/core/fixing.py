"""Applies safe fixes until none is left."""

from collections.abc import Callable
from dataclasses import dataclass, field

from bot.core.finding import Finding
from bot.core.report import Report
from bot.core.rules import FileForm, FileSyntax, RowOrder
from bot.files.edits import compatible
from bot.files.tree import MemoryTree, Tree

_MOST_PASSES = 30
# A row can be put in its place only once the file is clean and the row's values are right.
_STAGES = {FileForm.id: 0, FileSyntax.id: 0, RowOrder.id: 2}


@dataclass
class Fixed:
    """The new contents by path, the findings that they mend, and the report on the result."""

    left: Report
    files: dict[str, bytes] = field(default_factory=dict)
    mended: list[Finding] = field(default_factory=list)


def fixable(report: Report) -> list[Finding]:
    # Until a person has chosen a conflict's side, it is not known what the file should say.
    unsettled = {f.place.path for f in report.findings if f.blocking or f.cause == "conflict"}
    return [f for f in report.findings if f.fix and f.fix.safe and f.place.path not in unsettled]


def _unreadable(report: Report) -> int:
    return sum(finding.blocking for finding in report.findings)


def apply_safe_fixes(tree: Tree, check: Callable[[Tree], Report]) -> Fixed:
    """Fixes that overlap wait for the next pass, which reads the result afresh. Nothing is written."""
    result = Fixed(check(tree))
    for _ in range(_MOST_PASSES):
        if not (findings := fixable(result.left)):
            break
        stage = min(_STAGES.get(finding.rule, 1) for finding in findings)
        findings = [finding for finding in findings if _STAGES.get(finding.rule, 1) == stage]
        files, mended = dict(result.files), list(result.mended)
        for path in {finding.place.path for finding in findings}:
            source = result.left.source(path)
            assert source
            fixes = compatible(f.fix for f in findings if f.fix and f.place.path == path)
            files[path] = source.fixed(fixes)
            applied = set(map(id, fixes))
            mended += [finding for finding in findings if id(finding.fix) in applied]
        left = check(MemoryTree(files, tree))
        if _unreadable(left) > _unreadable(result.left):
            break
        result = Fixed(left, files, mended)
    return result
