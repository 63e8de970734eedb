"""Steers Schemathesis towards the sample data, and away from the credential that it runs with."""

import hashlib
import json
import os
from urllib.parse import quote, unquote

import schemathesis

# Ids that are replaced wherever they are sent, and for each collection the id of its sample.
STAND_INS = json.loads(os.environ["STAND_INS"])
SAMPLES = json.loads(os.environ["SAMPLES"])
EXAMPLE_ID = os.environ["EXAMPLE_ID"]


def with_stand_ins(value):
    if isinstance(value, dict):
        return {name: with_stand_ins(child) for name, child in value.items()}
    if isinstance(value, list):
        return [with_stand_ins(child) for child in value]
    return STAND_INS.get(unquote(value).lower(), value) if isinstance(value, str) else value


@schemathesis.hook
def before_call(_context, case, _kwargs):
    if case.path_parameters.get("id") == EXAMPLE_ID:
        case.path_parameters["id"] = SAMPLES.get(case.path.split("/")[1], EXAMPLE_ID)
    case.path_parameters = with_stand_ins(case.path_parameters)
    case.query = with_stand_ins(case.query)
    case.body = with_stand_ins(case.body)

    if case.path == "/collect":
        case.query = {**(case.query or {}), "key": os.environ["PUBLISHABLE_KEY"]}

    # An exact apply would retire the types that the rest of the run stores records with.
    if case.path == "/registries/apply" and isinstance(case.body, dict) and case.body.get("exact") is True:
        case.body["dryRun"] = case.body.get("dryRun") or True

    # A show is declared whole, although `fields` narrows it; docs/api.md says why.
    if case.path.endswith("}") and isinstance(case.query, dict):
        case.query.pop("fields", None)

    # Now and then Schemathesis makes a header that its own HTTP client cannot encode.
    for name, value in list(case.headers.items()):
        if isinstance(value, str) and any(ord(character) > 0xFF for character in value):
            case.headers[name] = quote(value, errors="replace")

    # Schemathesis sends one key with many requests, and the hub would answer all but the first with 409.
    key = case.headers.get("Idempotency-Key")
    if isinstance(key, str) and 0 < len(key) < 200:
        request = ascii((case.method, case.path, case.path_parameters, case.body))
        case.headers["Idempotency-Key"] = key + hashlib.sha256(request.encode()).hexdigest()[:16]
