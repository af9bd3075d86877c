"""`python -m workers ROLE` runs one process."""

import logging
import sys
import time
from contextlib import suppress

from rq.exceptions import StopRequested

from bot.credentials import CredentialSource
from bot.errors import UserError
from bot.logs import configure_logging
from bot.memory import collect_garbage_rarely
from bot.settings import load_settings
from bot.store.tasks import RECHECKS, REVIEWS, UPKEEP

# Re-checks have a worker of their own, so that they never make a pull request wait. Nor may the sweep
# wait behind one, as it may be how pull requests are found.
QUEUES = {"reviews": (REVIEWS, UPKEEP), "background": (UPKEEP, RECHECKS)}


def main(role: str) -> None:
    collect_garbage_rarely()
    settings = load_settings()
    configure_logging(role, settings.log_level)
    credentials = CredentialSource(settings)
    if credentials.find() is None:
        logging.getLogger("workers").debug("Waiting for the App's credentials.")
    while credentials.find() is None:
        time.sleep(0.5)
    if role in QUEUES:
        from workers.worker import work

        work(role, QUEUES[role])
    else:
        from workers.schedule import keep_schedule

        keep_schedule(settings)


if __name__ == "__main__":
    if sys.argv[1:] not in (["reviews"], ["background"], ["schedule"]):
        sys.exit("Usage: python -m workers reviews|background|schedule")
    try:
        with suppress(KeyboardInterrupt, StopRequested):
            main(sys.argv[1])
    except UserError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
