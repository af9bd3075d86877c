"""Commits files, and opens or updates the bot's own pull requests. Each step is safe to repeat."""

import base64
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import quote

from bot.github.client import Installation
from bot.github.commits import CommitTree
from bot.github.errors import NotFoundError, UnprocessableError


def _head(github: Installation, branch: str) -> str:
    return str(github.get(f"/git/ref/heads/{quote(branch)}")["object"]["sha"])


def branch_head(github: Installation, branch: str) -> str | None:
    try:
        return _head(github, branch)
    except NotFoundError:
        return None


def default_head(github: Installation, repository: Any) -> str | None:
    """None for an empty repository, which answers 409. A 404 is a fault that passes, and is raised."""
    try:
        return _head(github, repository["default_branch"])
    except UnprocessableError:
        return None


def _tree_with(
    github: Installation, base: CommitTree, files: Mapping[str, bytes], kept: Mapping[str, str | None] | None = None
) -> str:
    """`kept` are more files, by their blob's SHA, or by None to delete them."""
    entries = [
        {"path": path, "mode": base.mode(path), "type": "blob", "sha": sha} for path, sha in (kept or {}).items()
    ]
    for path, data in files.items():
        blob = github.post("/git/blobs", {"content": base64.b64encode(data).decode(), "encoding": "base64"})
        entries.append({"path": path, "mode": base.mode(path), "type": "blob", "sha": blob["sha"]})
    base_tree = github.get(f"/git/commits/{base.sha}")["tree"]["sha"]
    return str(github.post("/git/trees", {"base_tree": base_tree, "tree": entries})["sha"])


def commit_onto(github: Installation, branch: str, base: CommitTree, files: Mapping[str, bytes], message: str) -> None:
    """Raises UnprocessableError if the branch has moved on from `base`, or is protected."""
    commit = {"message": message, "tree": _tree_with(github, base, files), "parents": [base.sha]}
    github.patch(
        f"/git/refs/heads/{quote(branch)}", {"sha": github.post("/git/commits", commit)["sha"], "force": False}
    )


def pulls_from(github: Installation, branch: str) -> list[Any]:
    """The pull requests, open or not, from one of the repository's own branches."""
    return list(github.each("/pulls", head=f"{github.repository.partition('/')[0]}:{branch}", state="all"))


def propose_files(
    github: Installation,
    branch: str,
    into: str,
    base: CommitTree,
    files: Mapping[str, bytes],
    title: str,
    body: str,
    is_ours: Callable[[str], bool],
) -> Any:
    """Make `branch` be `base` with these files, and have one open pull request for it.

    What people changed on the branch stays, except in the files that `is_ours` claims.
    """
    head = branch_head(github, branch)
    changed = github.get(f"/compare/{base.sha}...{head}", per_page=1).get("files", []) if head else []
    kept = {file["previous_filename"]: None for file in changed if file["status"] == "renamed"}
    kept |= {file["filename"]: None if file["status"] == "removed" else file["sha"] for file in changed}
    tree = _tree_with(github, base, files, {path: sha for path, sha in kept.items() if not is_ours(path)})
    current = github.get(f"/git/commits/{head}") if head else None
    if current is None or current["tree"]["sha"] != tree:
        # On top of the branch, never in its place: somebody may have pushed to it.
        has_base = current is not None and (head == base.sha or base.sha in (p["sha"] for p in current["parents"]))
        parents = [*([head] if head else []), *([] if has_base else [base.sha])]
        sha = github.post("/git/commits", {"message": title, "tree": tree, "parents": parents})["sha"]
        if head:
            github.patch(f"/git/refs/heads/{quote(branch)}", {"sha": sha, "force": False})
        else:
            github.post("/git/refs", {"ref": f"refs/heads/{branch}", "sha": sha})
    pull = next((pull for pull in pulls_from(github, branch) if pull["state"] == "open"), None)
    if pull is None:
        return github.post("/pulls", {"title": title, "head": branch, "base": into, "body": body})
    if (pull["title"], pull["body"]) != (title, body):
        return github.patch(f"/pulls/{pull['number']}", {"title": title, "body": body})
    return pull
