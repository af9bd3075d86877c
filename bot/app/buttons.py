"""The Re-run and "Apply fixes" buttons. Their events name a commit, and for a fork no pull request."""

from bot.app.context import Job
from bot.app.merge_groups import GROUP
from bot.github.check_runs import FIX_ACTION, Stamp, runs_on
from bot.store import tasks
from bot.store.tasks import ANY_HEAD, head_flag


def press_button(job: Job, sha: str, action: str, login: str) -> None:
    github, occasion = job.github, job.owed.delivery
    where = (github.id, github.repository)
    pulls = [pull["number"] for pull in github.each("/pulls", state="open") if pull["head"]["sha"] == sha]
    for number in pulls:
        if action == FIX_ACTION:
            job.submit(tasks.fix(*where, number, login), occasion=occasion)
        else:
            job.submit(tasks.pull_request(*where, number), occasion=occasion, **head_flag(ANY_HEAD))
    for subject in {Stamp.of(run).subject for run in runs_on(github, sha)} if not pulls else ():
        if subject.startswith(GROUP):
            _, number, base = subject.split("-")
            job.submit(tasks.merge_group(*where, int(number), base, sha), occasion=occasion)
