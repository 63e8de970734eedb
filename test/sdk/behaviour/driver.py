"""Runs the shared cases' tasks with IhfClient."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor

from ihf_client import IhfClient, IhfError
from tasks import arguments_of, collect_into, failure_of, options_of, print_result, settings_of, verify


def submit(client, task):
    results = []
    for event in task["events"]:
        try:
            stored = client.submit_interaction_event(*arguments_of(event), options=options_of(task))
            results.append({"stored": stored["viewContext"]})
        except IhfError as error:
            results.append(failure_of(error))
    return results


def batch(client, task):
    try:
        return {"stored": len(client.submit_interaction_event_batch(task["events"])["data"])}
    except IhfError as error:
        return failure_of(error)


def report(client, task):
    results = []
    with client.reporter(batch_size=task["batchSize"], on_error=collect_into(results)) as reporter:
        for event in task["events"]:
            reporter.track(*arguments_of(event))
    return results


def run(task):
    if task["action"] == "verify":
        return print_result(task, verify(task))
    action = {"submit": submit, "batch": batch, "report": report}[task["action"]]
    with IhfClient(**settings_of(task)) as client:
        print_result(task, action(client, task))


tasks = json.load(sys.stdin.buffer)
with ThreadPoolExecutor(len(tasks)) as pool:
    list(pool.map(run, tasks))
