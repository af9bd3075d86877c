"""Git objects in memory."""

import difflib
import hashlib
import itertools
import re
from dataclasses import dataclass


@dataclass
class Commit:
    tree: str
    parents: list
    message: str
    author: str


class Objects:
    """A tree is kept flat, as blob SHAs by path."""

    def __init__(self):
        self.blobs, self.trees, self.commits, self._serial = {}, {}, {}, itertools.count()

    def add_blob(self, data):
        sha = hashlib.sha1(b"blob %d\0%b" % (len(data), data)).hexdigest()
        self.blobs[sha] = data
        return sha

    def add_tree(self, entries):
        sha = hashlib.sha1(repr(sorted(entries.items())).encode()).hexdigest()
        self.trees[sha] = entries
        return sha

    def add_commit(self, tree, parents, message, author):
        sha = hashlib.sha1(f"{tree}{parents}{id(self)}{next(self._serial)}".encode()).hexdigest()
        self.commits[sha] = Commit(tree, list(parents), message, author)
        return sha

    def entries(self, sha):
        return self.trees[self.commits[sha].tree if sha in self.commits else sha]

    def files(self, commit):
        return {path: self.blobs[sha] for path, sha in self.entries(commit).items()}

    def ancestors(self, sha):
        """Nearest first, starting with the commit itself."""
        found = [sha]
        for commit in found:
            found += [parent for parent in self.commits[commit].parents if parent not in found]
        return found

    def merge_base(self, one, other):
        theirs = set(self.ancestors(other))
        return next(sha for sha in self.ancestors(one) if sha in theirs)

    def diff(self, base, head):
        old, new = self.entries(base), self.entries(head)
        for path in sorted(path for path in old | new if old.get(path) != new.get(path)):
            status = "added" if path not in old else "removed" if path not in new else "modified"
            before, after = (self.blobs.get(side.get(path), b"") for side in (old, new))
            entry = {"filename": path, "status": status, "sha": new.get(path)}
            if b"\0" not in before + after and len(before + after) < 1_000_000:
                lines = [re.findall(r"[^\n]*\n|[^\n]+", data.decode(errors="replace")) for data in (before, after)]
                patch = (
                    line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n"
                    for line in difflib.unified_diff(*lines)
                )
                entry["patch"] = "".join(list(patch)[2:]).removesuffix("\n")
            yield entry


def hunks(patch):
    """For each hunk, the line numbers that it shows on each side."""
    spans = re.findall(r"^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@", patch, re.MULTILINE)
    return [
        {"LEFT": range(int(a), int(a) + int(b or 1)), "RIGHT": range(int(c), int(c) + int(d or 1))}
        for a, b, c, d in spans
    ]
