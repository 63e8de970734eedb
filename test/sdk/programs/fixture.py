"""What the test has set up, and clients that go through its faulty proxy."""

import json
import os
from urllib.request import ProxyHandler, build_opener
from uuid import uuid4

from ihf_client import IhfClient

FIXTURE = json.loads(os.environ["FIXTURE"])
WIDGET = FIXTURE["widgetId"]
CREDENTIALS = {"bearer_token": None, "client_id": FIXTURE["consumerId"], "client_secret": FIXTURE["key"]}


def through(faults="", kind=IhfClient, **options):
    name = uuid4().hex
    defaults = {"bearer_token": FIXTURE["key"] + "\n", "signing_secret": FIXTURE["signingSecret"]}
    client = kind(
        FIXTURE["proxy"],
        headers={"X-Faults": f"{name} {faults}".strip()},
        **{**defaults, **options},
    )
    client.name = name
    return client


def seen(client):
    with build_opener(ProxyHandler({})).open(f"{FIXTURE['proxy']}/seen/{client.name}") as reply:
        return json.load(reply)


def stored_with(view_context):
    return [
        event
        for event in through().iterate_interaction_events(per_page=200)
        if event["viewContext"] == view_context
    ][::-1]
