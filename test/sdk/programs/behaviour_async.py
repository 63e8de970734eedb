"""The async client, from the hub's wheel."""

import asyncio
import sys
import threading
import unittest
from uuid import uuid4

from ihf_client import AsyncIhfClient, IhfError
from fixture import CREDENTIALS, WIDGET, seen, stored_with
from fixture import through as client_through

blocked = []
is_watching = threading.local()


def watch(event, _arguments):
    if getattr(is_watching, "now", False) and event in ("socket.connect", "http.client.send", "time.sleep"):
        blocked.append(event)


sys.addaudithook(watch)


def through(faults="", **options):
    return client_through(faults, AsyncIhfClient, **options)


async def until(condition):
    for _ in range(2000):
        if await asyncio.to_thread(condition):
            return
        await asyncio.sleep(0.01)
    raise AssertionError("It never happened.")


class Behaviour(unittest.IsolatedAsyncioTestCase):
    async def asyncSetUp(self):
        asyncio.get_running_loop().slow_callback_duration = 60
        is_watching.now = True

    async def asyncTearDown(self):
        is_watching.now = False
        self.assertEqual(blocked, [], "The loop's own thread waited.")

    async def test_a_write_whose_replies_are_lost_is_stored_once(self):
        async with through("drop cut 502") as client:
            event = await client.submit_interaction_event(WIDGET, "clicked", client.name)
        self.assertEqual(await asyncio.to_thread(stored_with, client.name), [event])

    async def test_tasks_share_one_token_and_get_their_own_replies(self):
        client = through(**CREDENTIALS)
        replies = await asyncio.gather(
            *(client.submit_annotation(WIDGET, "praise", str(n)) for n in range(150))
        )
        self.assertEqual([reply["body"] for reply in replies], [str(n) for n in range(150)])
        requests = await asyncio.to_thread(seen, client)
        self.assertEqual(sum(request["url"].endswith("/token") for request in requests), 1)

    async def test_stalled_calls_hold_up_nothing_and_cancelling_them_frees_their_threads(self):
        client = through("drip " * 100, timeout=1000)
        stalled = [asyncio.create_task(client.get_widgets()) for _ in range(100)]
        await until(lambda: len(seen(client)) == 100)
        self.assertTrue((await through().get_widgets())["data"])
        with self.assertRaises(IhfError) as caught:
            await client.get_widgets(options={"timeout": 0.1, "max_retries": 0})
        self.assertEqual(caught.exception.code, "timeout")
        for task in stalled:
            task.cancel()
        self.assertTrue((await client.get_widgets(options={"timeout": 30}))["data"])

    async def test_iterators_go_through_pages_and_exports(self):
        client = through()
        sent = [{"widgetId": WIDGET, "eventType": "abandoned"}] * 25
        await client.submit_interaction_event_batch(sent)
        pages = client.iterate_interaction_events(WIDGET, "abandoned", per_page=10)
        export = client.export_interaction_events(event_type="abandoned")
        listed, exported = [event["id"] async for event in pages], [event["id"] async for event in export]
        self.assertEqual((len(listed), listed[::-1]), (25, exported))

    async def test_the_feed_can_be_followed(self):
        client, cursors = through(), []

        async def save(cursor):
            cursors.append(cursor)

        self.assertTrue(
            [item async for item in client.iterate_events(per_page=200, options={"on_cursor": save})]
        )
        await client.submit_interaction_event(WIDGET, "clicked", client.name)
        async for item in client.iterate_events(
            after=cursors[-1], options={"follow": True, "poll_interval": 0.02}
        ):
            if item["data"].get("viewContext") == client.name:
                break

    async def test_an_async_hook_runs_on_the_loop(self):
        loop, loops = asyncio.get_running_loop(), []

        async def on_request(request):
            await asyncio.sleep(0)
            loops.append(asyncio.get_running_loop())
            request.headers["Hook"] = "yes"

        client = through(on_request=on_request, **CREDENTIALS)
        await client.get_widgets()
        requests = await asyncio.to_thread(seen, client)
        self.assertEqual(([one["headers"]["hook"] for one in requests], loops), (["yes"] * 2, [loop] * 2))

    async def test_the_reporter_is_awaited_and_tells_of_what_it_drops(self):
        client, dropped = through("503"), []

        async def on_error(error, _events):
            dropped.append(error.code)

        async with client.reporter(on_error=on_error) as reporter:
            reporter.track(WIDGET, "clicked", client.name, {"n": b"x"})
            reporter.track(str(uuid4()), "clicked")
            reporter.track(WIDGET, "clicked", client.name)
            await reporter.flush()
            self.assertEqual(len(await asyncio.to_thread(stored_with, client.name)), 1)
            reporter.track(WIDGET, "clicked", client.name)
        self.assertEqual(len(await asyncio.to_thread(stored_with, client.name)), 2)
        self.assertEqual(dropped, ["invalid_argument", "unknown_widget"])


unittest.main()
