"""Makes each call of calls.json with a real client and with a fake, and prints both outcomes."""

import json
import re
import sys
from itertools import cycle
from pathlib import Path

from ihf_client import UNSET, IhfClient, IhfError
from ihf_client.testing import FakeIhfClient

clients = [IhfClient(*sys.argv[1:]), FakeIhfClient()]


def snake_case(name):
    return re.sub("[A-Z]", lambda capital: f"_{capital[0].lower()}", name)


def outcome_of(client, call):
    args = {snake_case(name): value for name, value in call["args"].items()}
    if "events" not in args:
        args.setdefault("widget_id", UNSET)
    try:
        method = getattr(client, snake_case(call["method"]))
        return {"reply": method(**args, options={"idempotency_key": call.get("key")})}
    except IhfError as error:
        return {"status": error.status, "code": error.code, "message": str(error), "body": error.body}


# Every third integer is sent as a float, such as 1.0.
number_types = cycle([int, int, float])
calls = json.loads(Path("calls.json").read_bytes(), parse_int=lambda text: next(number_types)(text))
print(json.dumps([[outcome_of(client, call) for client in clients] for call in calls]))
clients[0].close()
