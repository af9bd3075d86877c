"""Where Redis is, and how our keys are named."""

import hashlib
import os
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import quote

from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from bot.errors import UserError
from bot.settings import Settings

# redis-py types each reply as "a value or an awaitable", which strict checking cannot work with.
Connection = Any

_LONGEST_SOCKET_PATH = 100


def key(*parts: object) -> str:
    return ":".join(("registry-bot", *map(str, parts)))


def embedded_socket(data_dir: Path) -> Path:
    socket = data_dir / "valkey.sock"
    if len(os.fsencode(socket)) <= _LONGEST_SOCKET_PATH:
        return socket
    folder = Path(tempfile.gettempdir()) / f"registry-bot-{hashlib.sha256(os.fsencode(data_dir)).hexdigest()[:16]}"
    folder.mkdir(mode=0o700, exist_ok=True)
    if folder.lstat().st_uid != os.getuid():
        raise UserError(f"{folder} belongs to another user. Choose a shorter DATA_DIR.")
    return folder / "valkey.sock"


def connect(settings: Settings) -> Connection:
    """Fails fast: GitHub waits ten seconds for the receiver, and jobs are retried anyway."""
    url = settings.redis_url or f"unix://{quote(str(embedded_socket(settings.data_dir)))}"
    try:
        return Redis.from_url(url, socket_connect_timeout=2, socket_timeout=4, retry=Retry(NoBackoff(), 1))
    except ValueError:
        raise UserError("REDIS_URL is not a valid Redis URL.") from None
