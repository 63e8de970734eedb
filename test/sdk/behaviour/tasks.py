"""What both Python drivers share. README.md describes the protocol."""

import json
import sys

from ihf_client import IhfError, verify_webhook

SETTINGS = {
    "baseUrl": "base_url",
    "bearerToken": "bearer_token",
    "clientId": "client_id",
    "clientSecret": "client_secret",
    "scope": "scope",
    "maxRetries": "max_retries",
    "maxRetryAfterSeconds": "max_retry_after",
}


def settings_of(task):
    return {SETTINGS[name]: value for name, value in task["client"].items()}


def options_of(task):
    return {"idempotency_key": task["idempotencyKey"]} if "idempotencyKey" in task else {}


def arguments_of(event):
    return event["widgetId"], event["eventType"], event["viewContext"]


def failure_of(error):
    return {"error": {"code": error.code, "status": error.status, "requestId": error.request_id or ""}}


def collect_into(results):
    def on_error(error, events):
        results.extend({"dropped": event["viewContext"], **failure_of(error)} for event in events)

    return on_error


def verify(task):
    try:
        return {"event": verify_webhook(task["body"], task["headers"], task["secret"])["event"]}
    except IhfError as error:
        return failure_of(error)


def print_result(task, result):
    # One write keeps the lines of different threads apart.
    sys.stdout.write(json.dumps({"id": task["id"], "result": result}) + "\n")
    sys.stdout.flush()
