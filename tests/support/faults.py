"""A seeded run of pull requests under kills, 5xx answers, lost replies and repeated deliveries."""

import random
import time
from dataclasses import dataclass

from tests.support.github.hub import LOST_REPLY
from tests.support.http import wait_for
from tests.support.samples import ocds_base, ocds_registry, ocds_row, publish_ocds

VICTIMS = ("workers reviews", "valkey", "everything", "bot web", "workers background")


@dataclass
class Result:
    wrong: list
    injected: int


def letters(number):
    return "".join(chr(ord("a") + int(digit)) * 2 for digit in f"{number:05}")


def fault_run(bot, web, pulls, kills, seed):
    github, script, weather = bot.github, random.Random(seed), random.Random(seed)
    injected, expected = [], {}

    def interfere(call):
        if weather.random() < (0.04 if call.method == "GET" else 0.15):
            injected.append(weather.choice([500, 502, LOST_REPLY, LOST_REPLY]))
            return injected[-1]
        return None

    github.interfere = interfere
    repo = github.install(ocds_registry("rotten"), announce=True)
    kill_at = dict(zip(sorted(script.sample(range(pulls), kills)), VICTIMS * kills, strict=False))
    for number in range(pulls):
        name = letters(number)
        publish_ocds(web, name)
        states = [ocds_row(name), ocds_row(name, base=ocds_base(name) + "extension.json")]
        script.shuffle(states)
        with github.lock, github.webhooks.held() as held:
            pull = repo.open_pull(ocds_registry(states[0], "rotten"), fork=True, author=f"user{number}")
            if is_pushed := script.random() < 0.3:
                pull.push(ocds_registry(states[1], "rotten"))
        expected[pull] = ["url-form"] * ("extension.json" in states[is_pushed])
        for delivery in script.sample(held * 2, script.randint(len(held), 2 * len(held))):
            github.webhooks.deliver(delivery)
        time.sleep(0.05)
        if (victim := kill_at.get(number)) == "everything":
            bot.kill_everything()
            bot.start()
        elif victim:
            bot.kill(victim)
    wait_for(lambda: all(pull.conclusion for pull in expected) and repo.plain_issues, "every verdict", 120 + 2 * pulls)
    github.interfere = lambda call: None
    bot.settle()
    wrong = [f"#{pull.number}: {fault}" for pull, rules in expected.items() for fault in _faults(pull, rules)]
    wrong += [f"run {run['id']} is unfinished" for run in repo.runs if run["status"] != "completed"]
    wrong += ["not exactly one silent tracking issue"] * ([issue.comments for issue in repo.plain_issues] != [[]])
    return Result(wrong, len(injected))


def _faults(pull, rules):
    seen = {
        "verdicts": ([run["conclusion"] for run in pull.runs], ["failure" if rules else "success"]),
        "annotations": (pull.rules, rules),
        "comments": (len(pull.said), 1),
        "inline comments": (len(pull.inline), len(rules)),
    }
    return [f"{what} {found}, not {wanted}" for what, (found, wanted) in seen.items() if found != wanted]
