"""The cache that all workers share."""

from collections.abc import Mapping, Sequence

from bot.store.connection import Connection, key

A_DAY = 24 * 3600


class RedisCache:
    def __init__(self, redis: Connection, seconds: int) -> None:
        self._redis, self._seconds = redis, seconds

    def get_many(self, keys: Sequence[str]) -> list[bytes | None]:
        prefix = key("cache", "")
        return list(self._redis.mget([prefix + name for name in keys])) if keys else []

    def set_many(self, values: Mapping[str, bytes]) -> None:
        with self._redis.pipeline(transaction=False) as pipeline:
            for name, value in values.items():
                pipeline.set(key("cache", name), value, ex=self._seconds)
            pipeline.execute()
