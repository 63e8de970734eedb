"""Runs the shared cases' tasks with AsyncIhfClient."""

import asyncio
import json
import sys

from ihf_client import AsyncIhfClient, IhfError
from tasks import arguments_of, collect_into, failure_of, options_of, print_result, settings_of, verify


async def submit(client, task):
    results = []
    for event in task["events"]:
        try:
            stored = await client.submit_interaction_event(*arguments_of(event), options=options_of(task))
            results.append({"stored": stored["viewContext"]})
        except IhfError as error:
            results.append(failure_of(error))
    return results


async def batch(client, task):
    try:
        return {"stored": len((await client.submit_interaction_event_batch(task["events"]))["data"])}
    except IhfError as error:
        return failure_of(error)


async def report(client, task):
    results = []
    async with client.reporter(batch_size=task["batchSize"], on_error=collect_into(results)) as reporter:
        for event in task["events"]:
            reporter.track(*arguments_of(event))
    return results


async def run(task):
    if task["action"] == "verify":
        return print_result(task, verify(task))
    action = {"submit": submit, "batch": batch, "report": report}[task["action"]]
    async with AsyncIhfClient(**settings_of(task)) as client:
        print_result(task, await action(client, task))


async def main():
    await asyncio.gather(*map(run, json.load(sys.stdin.buffer)))


asyncio.run(main())
