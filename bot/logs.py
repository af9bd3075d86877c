"""Logs that carry the delivery id, and never a secret."""

import logging
import re
from contextvars import ContextVar

from bot.text import printable

delivery: ContextVar[str] = ContextVar("delivery", default="-")

_SECRETS = re.compile(
    r"-----BEGIN [^-]*KEY-----[\s\S]*?(?:KEY-----|\Z)"
    r"|\b(?:gh[opsur]_|github_pat_|glpat-|eyJ)[\w.-]{8,}"
    r"|(?<=://)[^/\s@]+(?=@)"
    r"|(?<=[?&]token=)[\w-]+"
    r"|(?<=[?&]password=)[^&\s]+"
    r"|(?<=/app-manifests/)[\w-]+"
)


def redact(text: str) -> str:
    return _SECRETS.sub("[hidden]", text)


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        record.delivery = delivery.get()
        # Later lines are indented, so that text in a message cannot pose as a record of its own.
        return "\n  ".join(map(printable, redact(super().format(record)).split("\n")))


def configure_logging(process: str, level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(f"%(asctime)s %(levelname)s {process} delivery=%(delivery)s %(message)s"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    for ours in ("bot", "workers"):
        logging.getLogger(ours).setLevel(level)
