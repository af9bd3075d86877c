"""Sends signed webhooks, and keeps the log of deliveries."""

import hashlib
import hmac
import json
import queue
import threading
import uuid
from contextlib import contextmanager

import requests

from tests.support.github.repository import ids, stamp


def signed_headers(event, body, secret, guid=None):
    return {
        "Content-Type": "application/json",
        "X-GitHub-Event": event,
        "X-GitHub-Delivery": guid or str(uuid.uuid4()),
        "X-Hub-Signature-256": "sha256=" + hmac.new(secret.encode(), body, hashlib.sha256).hexdigest(),
    }


class Webhooks:
    """Nothing is sent again unless the App asks. Without a `url`, nothing is sent at all."""

    def __init__(self, secret):
        self.secret, self.url, self.deliveries = secret, None, []
        self._outbox, self._held = queue.Queue(), None
        threading.Thread(target=self._deliver_all, daemon=True).start()

    def send(self, event, payload):
        delivery = {"guid": str(uuid.uuid4()), "event": event, "body": json.dumps(payload).encode()}
        if self._held is not None:
            self._held.append(delivery)
        else:
            self.deliver(delivery)
        return delivery

    def deliver(self, delivery):
        if self.url:
            self._outbox.put(delivery)

    @contextmanager
    def held(self):
        """Collect deliveries instead of sending them."""
        self._held = []
        try:
            yield self._held
        finally:
            self._held = None

    @property
    def is_idle(self):
        return not self._outbox.unfinished_tasks

    def _deliver_all(self):
        session = requests.Session()
        session.trust_env = False
        while True:
            delivery = self._outbox.get()
            headers = signed_headers(delivery["event"], delivery["body"], self.secret, delivery["guid"])
            try:
                code = session.post(
                    self.url, delivery["body"], headers=headers | {"Connection": "close"}, timeout=10
                ).status_code
            except requests.RequestException:
                code = 0
            status = "OK" if 200 <= code < 300 else f"Invalid HTTP Response: {code}" if code else "failed to connect"
            # Real ids have 19 digits, which a float would round.
            attempt = {"id": 3 * 10**18 + next(ids), "status": status, "status_code": code, "delivered_at": stamp()}
            self.deliveries.append(delivery | attempt)
            self._outbox.task_done()
