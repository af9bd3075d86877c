"""A commit of a local Git repository, as a tree."""

import os
import subprocess
from collections.abc import Callable, Mapping
from pathlib import Path

from bot.errors import UserError
from bot.files.tree import Blob, lies_in
from bot.text import code


def _git(folder: Path, *arguments: str, failure: str) -> bytes:
    try:
        result = subprocess.run(["git", "-C", str(folder), *arguments], capture_output=True, check=False)
    except FileNotFoundError:
        raise UserError("Comparing with a base needs `git`, which is not installed.") from None
    if result.returncode:
        raise UserError(failure)
    return result.stdout


class GitTree:
    """The files of a commit, seen from `folder` inside the working copy."""

    def __init__(self, folder: Path, commit: str) -> None:
        self.folder, self.commit = folder, commit
        self.blobs: dict[str, Blob] = {}
        for line in _git(folder, "ls-tree", "-rlz", commit, failure=f"Git cannot list {commit}.").split(b"\0")[:-1]:
            facts, _, path = line.partition(b"\t")
            mode, kind, sha, size = facts.decode().split()
            if kind == "blob":
                self.blobs[os.fsdecode(path)] = Blob(sha, int(size), mode == "120000")

    def listing(self, folder: str, *, recursive: bool, wanted: Callable[[str], bool]) -> dict[str, Blob]:
        return {p: blob for p, blob in self.blobs.items() if lies_in(p, folder, recursive=recursive) and wanted(p)}

    def load(self, blobs: Mapping[str, Blob]) -> dict[str, bytes]:
        return {
            path: _git(self.folder, "cat-file", "blob", blob.sha, failure=f"Git cannot read {code(path)}.")
            for path, blob in blobs.items()
        }


def base_trees(folder: Path, ref: str) -> tuple[GitTree, GitTree]:
    """The merge base of `ref` and HEAD, and the tip of `ref`."""
    _git(folder, "rev-parse", "--git-dir", failure=f"`--base` needs a Git repository, and {code(folder)} is in none.")
    unknown = f"Git knows no commit {code(ref)}. Check the name, or fetch it first."
    tip = _git(folder, "rev-parse", "--verify", "--end-of-options", f"{ref}^{{commit}}", failure=unknown)
    unrelated = f"{code(ref)} and HEAD share no history here. In a shallow clone, run `git fetch --unshallow`."
    merge_base = _git(folder, "merge-base", tip.decode().strip(), "HEAD", failure=unrelated)
    return GitTree(folder, merge_base.decode().strip()), GitTree(folder, tip.decode().strip())
