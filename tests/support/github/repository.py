"""A repository's state, and what people do to it. Each action sends the webhook that GitHub would."""

import itertools
import re
import time
from datetime import UTC, datetime

from tests.support.github.git import Objects
from tests.support.web import as_bytes

BOT = "registry-bot-test[bot]"
ids = itertools.count(1000)


def stamp(at=None):
    return datetime.fromtimestamp(time.time() if at is None else at, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def account(login):
    return {"login": login, "type": "Bot" if login.endswith("[bot]") else "User"}


class Repository:
    def __init__(self, hub, name, installation, files, private=False):
        self.hub, self.name, self.installation, self.private, self.id = hub, name, installation, private, next(ids)
        self.git, self.branches, self.issues, self.runs = Objects(), {}, {}, []
        self.roles, self.pushes, self.has_issues, self.truncates = (
            {"maintainer": "write", "triager": "read"},
            0,
            True,
            False,
        )
        self.branches["main"] = self.commit(None, files)

    def record(self):
        facts = {"id": self.id, "full_name": self.name, "private": self.private, "default_branch": "main"}
        return facts | {"archived": False, "pushed_at": stamp(1_700_000_000 + self.pushes)}

    def emit(self, event, action, sender, **payload):
        envelope = {"repository": self.record(), "installation": {"id": self.installation}, "sender": account(sender)}
        return self.hub.send(event, ({"action": action} if action else {}) | payload | envelope)

    def commit(self, parent, files, author="maintainer"):
        entries = dict(self.git.entries(parent)) if parent else {}
        for path, content in files.items():
            if content is None:
                del entries[path]
            else:
                entries[path] = self.git.add_blob(as_bytes(content))
        return self.git.add_commit(self.git.add_tree(entries), [parent] if parent else [], "Change", author)

    def move(self, branch, sha, sender="maintainer"):
        self.branches[branch], self.pushes = sha, self.pushes + 1
        self.emit("push", None, sender, ref=f"refs/heads/{branch}", after=sha)
        for pull in self.pulls:
            if pull.branch == branch and not pull.is_fork and pull.state == "open":
                pull.advance(sha, sender)

    def push(self, files, branch="main"):
        self.move(branch, self.commit(self.branches.get(branch, self.branches["main"]), files))

    def files(self, branch="main"):
        return self.git.files(self.branches[branch])

    @property
    def pulls(self):
        return [issue for issue in self.issues.values() if isinstance(issue, Pull)]

    @property
    def plain_issues(self):
        return [issue for issue in self.issues.values() if not isinstance(issue, Pull)]

    def open_issue(self, title, body="", author="contributor"):
        issue = Issue(self, title, body, author)
        self.emit("issues", "opened", author, issue=issue.record())
        return issue

    def open_pull(self, files, *, fork=False, author="contributor", base="main", start=None):
        branch, head = f"topic-{next(ids)}", self.commit(start or self.branches[base], files, author)
        if not fork:
            self.branches[branch] = head
        return Pull(self, "A change", "", author, branch, head, base, fork)

    def runs_on(self, sha):
        return [run for run in self.runs if run["head_sha"] == sha]


class Issue:
    def __init__(self, repository, title, body, author):
        self.repository, self.title, self.body, self.author = repository, title, body, author
        self.id, self.number, self.state, self.updated = next(ids), len(repository.issues) + 1, "open", time.time()
        self.comments, self.labels, self.events, self.edits = [], [], [], 0
        repository.issues[self.number] = self

    def record(self):
        return {
            "id": self.id,
            "number": self.number,
            "title": self.title,
            "body": self.body or None,
            "state": self.state,
            "user": account(self.author),
            "labels": [{"name": name} for name in self.labels],
            "comments": len(self.comments),
            "updated_at": stamp(self.updated),
            "repository_url": f"https://api.github.com/repos/{self.repository.name}",
            "html_url": f"https://github.com/{self.repository.name}/issues/{self.number}",
        }

    def edit(self, body=None, title=None):
        self.body, self.title = self.body if body is None else body, title or self.title
        self.repository.emit("issues", "edited", self.author, issue=self.record())

    def comment(self, body, author="maintainer"):
        comment = {"id": next(ids), "body": body, "user": account(author), "reactions": []}
        comment["created_at"] = comment["updated_at"] = stamp()
        self.comments.append(comment)
        self.repository.emit("issue_comment", "created", author, issue=self.record(), comment=comment)
        return comment

    @property
    def said(self):
        """The texts of the bot's comments."""
        return [comment["body"] for comment in self.comments if comment["user"]["login"] == BOT]


class Pull(Issue):
    def __init__(self, repository, title, body, author, branch, head, base, is_fork):
        self.branch, self.head, self.base, self.is_fork = branch, head, base, is_fork
        self.first_base, self.reviews, self.inline = repository.branches[base], [], []
        super().__init__(repository, title, body, author)
        self.emit("opened", author)

    def record(self):
        return super().record() | {"pull_request": {"url": "…"}}

    def pull_record(self):
        own = self.repository.record()
        fork = own | {"id": own["id"] + 10**6, "full_name": f"{self.author}/fork"}
        head = {"sha": self.head, "ref": self.branch, "repo": fork if self.is_fork else own}
        # As on GitHub, `base.sha` goes stale.
        base = {"sha": self.first_base, "ref": self.base, "repo": own}
        return super().record() | {"head": head, "base": base, "review_comments": len(self.inline)}

    def emit(self, action, sender="contributor", **more):
        self.updated = time.time()
        return self.repository.emit("pull_request", action, sender, pull_request=self.pull_record(), **more)

    def advance(self, sha, sender):
        self.head = sha
        self.emit("synchronize", sender)

    def push(self, files):
        sha = self.repository.commit(self.head, files, self.author)
        if self.is_fork:
            self.advance(sha, self.author)
        else:
            self.repository.move(self.branch, sha, self.author)

    def label(self, name, actor="maintainer", on=True):
        self.labels = [label for label in self.labels if label != name] + [name] * on
        action = "labeled" if on else "unlabeled"
        self.events.append({"id": next(ids), "event": action, "label": {"name": name}, "actor": account(actor)})
        self.emit(action, actor)

    def press(self, action=None, sender="maintainer"):
        """Re-run, or a button of the check run. For a fork GitHub names no pull request."""
        more = {"requested_action": {"identifier": action}} if action else {}
        kind = "requested_action" if action else "rerequested"
        return self.repository.emit("check_run", kind, sender, check_run=self.run | {"pull_requests": []}, **more)

    def merge(self):
        self.state = "closed"
        changed = {entry["filename"] for entry in self.diff()}
        self.repository.push({path: self.files.get(path) for path in changed})
        for number in re.findall(r"(?i)\bcloses #(\d+)", self.body):
            self.repository.issues[int(number)].state = "closed"

    def diff(self, head=None):
        git, head = self.repository.git, head or self.head
        return list(git.diff(git.merge_base(self.repository.branches[self.base], head), head))

    def apply_suggestion(self, comment):
        """Press "Commit suggestion"."""
        text = re.search(r"^(`{3,})suggestion\n(.*?)^\1$", comment["body"], re.DOTALL | re.MULTILINE)[2]
        lines = self.files[comment["path"]].decode().splitlines(keepends=True)
        lines[comment.get("start_line", comment["line"]) - 1 : comment["line"]] = [text]
        self.push({comment["path"]: "".join(lines)})

    @property
    def files(self):
        return self.repository.git.files(self.head)

    @property
    def runs(self):
        return self.repository.runs_on(self.head)

    @property
    def run(self):
        return self.runs[-1]

    @property
    def conclusion(self):
        return self.run["conclusion"] if self.runs else None

    @property
    def rules(self):
        return sorted(annotation["title"] for annotation in self.run["annotations"])
