"""Finds the work whose webhook never arrived."""

import logging
import time
from itertools import islice, takewhile
from typing import Any

from bot.app.context import Services
from bot.github.client import epoch
from bot.github.errors import ForbiddenError, NotFoundError, UnprocessableError
from bot.store import tasks

log = logging.getLogger(__name__)

_DELIVERIES = "deliveries"
_KEPT_BY_GITHUB = 3 * 24 * 3600
_OVERLAP = 900
_MOST_LISTED = 5000
_MOST_ASKED = 200
_MOST_ATTEMPTS = 3


def sweep(services: Services, delivery: str) -> None:
    listed = {installation["id"] for installation in services.app.each("/app/installations")}
    for id in listed | {record.installation for record in services.repositories.all()}:
        services.ledger.ensure(tasks.installation(id), delivery)
    try:
        _ask_for_failed_deliveries(services)
    except (ForbiddenError, NotFoundError) as error:
        log.info("The App has no webhook deliveries to look at. %s", error)


def _ask_for_failed_deliveries(services: Services) -> None:
    started = time.time()
    oldest = max((services.repositories.last_sync(_DELIVERIES) or 0) - _OVERLAP, started - _KEPT_BY_GITHUB)
    recent = takewhile(lambda d: epoch(d["delivered_at"]) >= oldest, services.app.each("/app/hook/deliveries"))
    attempts: dict[str, list[Any]] = {}
    for attempt in islice(recent, _MOST_LISTED):
        attempts.setdefault(attempt["guid"], []).append(attempt)
    failed = [
        tried[0]
        for guid, tried in attempts.items()
        if not any(attempt["status"] == "OK" or 200 <= attempt["status_code"] < 300 for attempt in tried)
        and services.notes.count("redelivery", guid) < _MOST_ATTEMPTS
    ]
    for attempt in failed[::-1][:_MOST_ASKED]:
        try:
            services.app.post(f"/app/hook/deliveries/{attempt['id']}/attempts")
            log.info("Asked for the failed delivery %s again.", attempt["guid"])
        except (NotFoundError, UnprocessableError) as error:
            log.warning("The failed delivery %s cannot be had again. %s", attempt["guid"], error)
        services.notes.increase("redelivery", attempt["guid"])
    if len(failed) <= _MOST_ASKED:
        services.repositories.set_last_sync(_DELIVERIES, started)
