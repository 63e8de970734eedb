"""What a test author sees of the fakes, in a package named acme-events."""

import asyncio
import pickle
import socket
import sys
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

from acme_events import AsyncIhfClient, IhfClient, IhfError, is_event

IMPORTED_WITH_THE_CLIENT = [name for name in sys.modules if name.startswith("acme_events.")]

from acme_events.testing import FakeAsyncIhfClient, FakeIhfClient  # noqa: E402

WIDGET = "0192b3c4-0000-7000-8000-000000000001"
COUPON = "coupon-applied"
patch.object(socket, "getaddrinfo", side_effect=AssertionError("The fake used the network.")).start()


class Fake(unittest.TestCase):
    def test_importing_the_client_does_not_import_the_fakes(self):
        self.assertEqual(IMPORTED_WITH_THE_CLIENT, [])

    def test_the_reply_masks_a_sensitive_value_and_the_list_has_what_was_sent(self):
        metadata = {"percent": 10, "email": "ada@shop.test"}
        with FakeIhfClient() as fake:
            reply = fake.submit_interaction_event(WIDGET, COUPON, metadata=metadata)
        self.assertIsInstance(fake, IhfClient)
        self.assertEqual(reply["metadata"], {"percent": 10, "email": "***"})
        self.assertEqual(fake.events, [{**reply, "metadata": metadata}])
        self.assertTrue(is_event(fake.events[0], COUPON))
        self.assertEqual(FakeIhfClient().events, [])

    def test_a_batch_is_all_or_nothing(self):
        fake = FakeIhfClient()
        events = [{"widgetId": WIDGET, "eventType": COUPON, "metadata": {"percent": n}} for n in (10, True)]
        self.assertRaisesRegex(IhfError, "must be an integer", fake.submit_interaction_event_batch, events)
        self.assertEqual(fake.events, [])

    def test_threads_that_repeat_a_key_store_one_record(self):
        fake = FakeIhfClient()
        with ThreadPoolExecutor(8) as pool:
            calls = [
                pool.submit(
                    fake.submit_annotation, WIDGET, "praise", "Good", options={"idempotency_key": "a"}
                )
                for _ in range(50)
            ]
        self.assertEqual([call.result() for call in calls], fake.annotations * 50)

    def test_a_tracked_event_is_stored_or_dropped_at_once(self):
        fake, reported, threads = FakeIhfClient(), [], threading.active_count()
        with fake.reporter(on_error=lambda error, _events: reported.append(error)) as reporter:
            for percent in 10, 500, float("nan"):
                reporter.track(WIDGET, COUPON, metadata={"percent": percent})
            self.assertEqual((len(fake.events), len(fake.dropped), threading.active_count()), (1, 2, threads))
            reporter.flush()
        reporter.track(WIDGET, COUPON, metadata={"percent": 10})
        self.assertEqual([drop.error for drop in fake.dropped], reported)
        self.assertEqual(
            [e.code for e in reported], ["invalid_metadata", "invalid_argument", "reporter_closed"]
        )

    def test_other_calls_fail_with_a_clear_message(self):
        self.assertRaisesRegex(
            IhfError, "only stores events and annotations.* GET /hubs", FakeIhfClient().get_hubs
        )

    def test_a_pickled_fake_is_a_fake_with_its_own_records(self):
        fake = FakeIhfClient()
        fake.submit_annotation(WIDGET, "praise", "Good")
        copy = pickle.loads(pickle.dumps(fake))
        copy.submit_annotation(WIDGET, "praise", "Better")
        self.assertEqual((len(fake.annotations), len(copy.annotations)), (1, 2))

    def test_a_pattern_that_would_backtrack_for_hours_gets_its_verdict(self):
        with self.assertRaisesRegex(IhfError, "must match the pattern"):
            FakeIhfClient().submit_interaction_event(
                WIDGET, COUPON, None, {"percent": 1, "code": "A" * 9999 + "!"}
            )


class AsyncFake(unittest.IsolatedAsyncioTestCase):
    async def test_it_stores_refuses_and_reports(self):
        reported = []

        async def on_error(error, _events):
            await asyncio.sleep(0)
            reported.append(error.code)

        async with FakeAsyncIhfClient() as fake, fake.reporter(on_error=on_error) as reporter:
            await fake.submit_interaction_event(WIDGET, COUPON, metadata={"percent": 10})
            for percent in 20, 500:
                reporter.track(WIDGET, COUPON, metadata={"percent": percent})
            self.assertEqual([event["metadata"]["percent"] for event in fake.events], [10, 20])
            with self.assertRaisesRegex(IhfError, "cannot GET /hubs"):
                await anext(fake.iterate_hubs())
        self.assertIsInstance(fake, AsyncIhfClient)
        self.assertEqual(reported, ["invalid_metadata"])


unittest.main()
