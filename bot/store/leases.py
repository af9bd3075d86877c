"""A lease on a lane: held while a job runs, and gone within seconds of its worker's death."""

import time
import uuid

from bot.store.connection import Connection
from bot.store.ledger import lease_key

LEASE_SECONDS = 10
_IF_HELD = "if redis.call('get', KEYS[1]) == ARGV[1] then return redis.call(%s) else return 0 end"
_RENEW, _RELEASE = _IF_HELD % "'expire', KEYS[1], ARGV[2]", _IF_HELD % "'del', KEYS[1]"


class LeaseLostError(Exception):
    """Another worker may have the lane now, so this one must not write."""


class Lease:
    def __init__(self, redis: Connection, lane: str) -> None:
        self._redis, self._key, self._token = redis, lease_key(lane), uuid.uuid4().hex

    def acquire(self) -> bool:
        self._renewed = time.monotonic()
        return bool(self._redis.set(self._key, self._token, nx=True, ex=LEASE_SECONDS))

    def renew(self) -> bool:
        asked = time.monotonic()
        if held := bool(self._redis.eval(_RENEW, 1, self._key, self._token, LEASE_SECONDS)):
            self._renewed = asked
        return held

    def require(self) -> None:
        if time.monotonic() - self._renewed > LEASE_SECONDS / 2 and not self.renew():
            raise LeaseLostError

    def release(self) -> None:
        self._redis.eval(_RELEASE, 1, self._key, self._token)
