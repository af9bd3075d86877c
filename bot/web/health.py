"""`/healthz` and `/metrics`."""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from flask import Blueprint, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString
from redis import RedisError

from bot.store.vitals import BUCKETS
from bot.web.state import state

blueprint = Blueprint("health", __name__)

ROLES = ("reviews", "background", "schedule")


@blueprint.get("/healthz")
def healthz() -> tuple[dict[str, Any], int]:
    try:
        workers, has_redis = {role: state().vitals.alive(role) for role in ROLES}, True
    except RedisError:
        workers, has_redis = dict.fromkeys(ROLES, 0), False
    is_set_up = state().credentials.find() is not None
    # Until it is set up the workers wait, and a host must not restart the App for that.
    is_up = has_redis and (workers["reviews"] > 0 or not is_set_up)
    status = "down" if not is_up else "setup" if not is_set_up else "ok" if all(workers.values()) else "degraded"
    return {"version": 1, "status": status, "redis": has_redis, "workers": workers}, 200 if is_up else 503


class _FromRedis(Collector):
    """Workers count in Redis, so any receiver can report for all of them."""

    def collect(self) -> Iterator[Metric]:
        ledger, vitals = state().ledger, state().vitals
        gauges: list[tuple[str, str, str, dict[Any, int]]] = [
            ("queue_depth", "Jobs that wait for a worker.", "queue", ledger.depths()),
            ("workers", "Processes that are alive.", "role", {role: vitals.alive(role) for role in ROLES}),
            ("github_quota_remaining", "API calls left, as GitHub last said.", "installation", vitals.quotas()),
        ]
        for name, meaning, label, values in gauges:
            gauge = GaugeMetricFamily(f"registry_bot_{name}", meaning, labels=[label])
            for key, value in values.items():
                gauge.add_metric([str(key)], value)
            yield gauge
        yield GaugeMetricFamily(
            "registry_bot_tasks_owed", "Tasks queued, running or waiting to retry.", ledger.owed_count()
        )
        counted = vitals.job_statistics()
        jobs = CounterMetricFamily("registry_bot_jobs", "Job attempts, by how they ended.", labels=["kind", "result"])
        failures = CounterMetricFamily("registry_bot_job_failures", "Job attempts that failed.", labels=["kind"])
        times = HistogramMetricFamily("registry_bot_job_seconds", "How long job attempts took.", labels=["kind"])
        for (what, kind, detail), count in sorted(counted.items()):
            if what == "result":
                jobs.add_metric([kind, detail], count)
            elif what == "seconds":
                totals = accumulate(counted.get(("bucket", kind, str(index)), 0) for index in range(len(BUCKETS)))
                times.add_metric([kind], list(zip(map(floatToGoString, BUCKETS), totals, strict=True)), count)
                failures.add_metric([kind], sum(counted.get(("result", kind, r), 0) for r in ("retried", "failed")))
        yield from (jobs, failures, times)


@blueprint.get("/metrics")
def metrics() -> Response:
    registry = CollectorRegistry(auto_describe=False)
    registry.register(_FromRedis())
    return Response(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)
