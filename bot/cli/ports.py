"""A clear word on a port that cannot be used, before any process starts."""

import errno
import socket

from bot.errors import UserError
from bot.settings import Settings


def require_free_port(settings: Settings) -> None:
    try:
        family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
        socket.create_server((settings.host, settings.port), family=family).close()
    except OSError as error:
        cause = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be listened on ({error.strerror})"
        raise UserError(f"{settings.host}:{settings.port} {cause}. Set PORT or HOST to another.") from None
