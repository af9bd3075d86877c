"""Short-lived notes that keep jobs from doing a thing twice, or leaving it half done."""

from bot.store.connection import Connection, key

_A_WEEK = 7 * 24 * 3600


class Notes:
    def __init__(self, redis: Connection) -> None:
        self._redis = redis

    def count(self, *name: object) -> int:
        return int(self._redis.get(key("note", *name)) or 0)

    def increase(self, *name: object) -> None:
        with self._redis.pipeline() as pipeline:
            pipeline.incr(key("note", *name)).expire(key("note", *name), _A_WEEK).execute()

    def open_runs(self, lane: str) -> set[str]:
        """The commits on which a pull request may have a check run in progress."""
        return {sha.decode() for sha in self._redis.smembers(key("open-runs", lane))}

    def opening_run(self, lane: str, sha: str) -> None:
        with self._redis.pipeline() as pipeline:
            pipeline.sadd(key("open-runs", lane), sha).expire(key("open-runs", lane), _A_WEEK).execute()

    def closed_run(self, lane: str, sha: str) -> None:
        self._redis.srem(key("open-runs", lane), sha)
