"""Runs against the hub's wheel, installed into an empty folder."""

import json
import multiprocessing
import subprocess
import sys
import time
import traceback
import unittest
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import PurePosixPath
from threading import Event, current_thread, main_thread
from unittest.mock import patch
from uuid import uuid4

from ihf_client import EventType, IhfClient, IhfError, verify_webhook
from fixture import CREDENTIALS, FIXTURE, WIDGET, seen, stored_with, through


class Behaviour(unittest.TestCase):
    def failure(self, call, *args, **keywords):
        with self.assertRaises(IhfError) as caught:
            call(*args, **keywords)
        return caught.exception

    def test_a_write_whose_replies_are_lost_is_stored_once(self):
        client = through("drop cut 502")
        event = client.submit_interaction_event(WIDGET, EventType.CLICKED, client.name)
        self.assertEqual((stored_with(client.name), len(seen(client))), ([event], 4))

    def test_a_read_is_retried_but_not_after_a_hubs_quota_is_used_up(self):
        client = through("503")
        client.get_widgets()
        self.assertEqual(len(seen(client)), 2)
        client = through(bearer_token=FIXTURE["limitedKey"], max_retry_after=1e9)
        self.assertEqual((self.failure(client.get_widgets).code, len(seen(client))), ("quota_exceeded", 1))

    def test_a_timeout_covers_the_body(self):
        error = self.failure(through("drip").get_widgets, options={"timeout": 0.3, "max_retries": 0})
        self.assertEqual((error.code, error.status), ("timeout", 0))

    def test_threads_share_one_token_and_get_their_own_replies(self):
        client = through(**CREDENTIALS)
        with ThreadPoolExecutor(8) as pool:
            replies = list(
                pool.map(lambda n: client.submit_annotation(WIDGET, "praise", str(n))["body"], range(40))
            )
        self.assertEqual(replies, [str(n) for n in range(40)])
        self.assertLessEqual(len({request["port"] for request in seen(client)}), 8)
        brief, refused = through("expire:0", **CREDENTIALS), through("ok 401", **CREDENTIALS)
        for one in (brief, brief, brief, refused):
            one.get_widgets()
        tokens = [
            sum(request["url"].endswith("/token") for request in seen(one))
            for one in (client, brief, refused)
        ]
        self.assertEqual(tokens, [1, 2, 2])
        self.assertEqual(
            self.failure(through(**CREDENTIALS, scope="admin").get_widgets).code, "invalid_scope"
        )

    def test_hooks_see_each_attempt_and_large_bodies_are_compressed(self):
        replies = []
        client = through(
            "503",
            on_request=lambda request: request.headers.update(Hook="yes"),
            on_response=lambda response, _request: replies.append(
                (response.status, response.headers.get("content-encoding"))
            ),
        )
        client.submit_interaction_event_batch([{"widgetId": WIDGET, "eventType": "viewed"}] * 200)
        self.assertEqual(replies, [(503, None), (201, "gzip")])
        self.assertEqual(
            {(one["headers"]["hook"], one["headers"]["content-encoding"]) for one in seen(client)},
            {("yes", "gzip")},
        )

    def test_a_value_that_json_cannot_carry_is_named(self):
        client, loop = through(), []
        loop.append(loop)
        for value in [float("nan"), object(), b"x", 1j, 10**5000, {1: 2, "1": 3}, {(1, 2): 3}, loop]:
            error = self.failure(client.submit_interaction_event, WIDGET, "clicked", None, {"value": value})
            self.assertEqual((error.code, str(error)[:14]), ("invalid_argument", "metadata.value"))
        error = self.failure(
            client.submit_interaction_event, WIDGET, "clicked", occurred_at=datetime(2026, 1, 1)
        )
        self.assertIn("without a time zone", str(error))
        self.assertNotIn("secret", str(self.failure(IhfClient, FIXTURE["proxy"], "a\nsecret")))
        error = self.failure(client.get_widgets, options={"headers": {"X-Name": "鍵"}})
        self.assertEqual((error.code, seen(client)), ("invalid_argument", []))

    def test_pythons_own_values_are_carried_whole(self):
        @dataclass
        class Line:
            price: Decimal

        forms = [
            (Decimal("19.90"), "19.90"),
            (date(2026, 1, 2), "2026-01-02"),
            (datetime(2026, 1, 2, 3, 4, 5, 6), "2026-01-02T03:04:05.000006"),
            (datetime(2026, 1, 2, 3, 4).time(), "03:04:00"),
            (timedelta(days=1, microseconds=1), "PT86400.000001S"),
            (-timedelta(seconds=90), "-PT90S"),
            ({10, 9, "a"}, [9, 10, "a"]),
            ({1: "a", date(2026, 1, 2): "b"}, {"1": "a", "2026-01-02": "b"}),
            (2**63 + 1, "9223372036854775809"),
            (10**18, 10**18),
            (PurePosixPath("/a/b"), "/a/b"),
            (Line(Decimal("0.1")), {"price": "0.1"}),
            (EventType.CLICKED, "clicked"),
        ]
        event = through().submit_interaction_event(
            WIDGET, "clicked", None, {"all": [given for given, _ in forms]}
        )
        self.assertEqual(event["metadata"]["all"], [form for _, form in forms])

    def test_no_error_repeats_a_password_in_an_address(self):
        password = "hunter" + "2"
        for rest in [f"me:{password}@hub.test", f"me:{password}/@hub.test", f"me:{password}#@hub.test"]:
            for options in [
                {"base_url": f"https://{rest}"},
                {"base_url": FIXTURE["proxy"], "proxy": f"socks5://{rest}"},
            ]:
                with self.assertRaises(IhfError) as caught:
                    IhfClient(**options)
                self.assertEqual(caught.exception.code, "invalid_argument")
                self.assertNotIn(password, "".join(traceback.format_exception(caught.exception)))

    def test_after_a_fork_each_process_sends_its_own_events(self):
        warnings.filterwarnings("ignore", ".*use of fork")  # From Python 3.12, for any fork beside a thread.
        client = through(**CREDENTIALS)
        client.get_widgets()
        with client.reporter() as reporter:
            reporter.track(WIDGET, "clicked", client.name, {"n": 0})
            children = [
                multiprocessing.get_context("fork").Process(
                    target=reporter.track, args=[WIDGET, "clicked", client.name, {"n": n}]
                )
                for n in (1, 2)
            ]
            # Another thread may hold any lock at the moment of a fork.
            with (
                reporter._outboxes.get()._changed,
                client._tokens.get()._lock,
                client._connections.get()._lock,
            ):
                for child in children:
                    child.start()
            for child in children:
                child.join(30)
        self.assertEqual(sorted(event["metadata"]["n"] for event in stored_with(client.name)), [0, 1, 2])

    def test_none_is_null_where_that_means_something(self):
        client = through()
        client.update_widget(WIDGET, policy_scope="public")
        self.assertEqual(client.update_widget(WIDGET, name=None)["policyScope"], "public")
        self.assertIsNone(client.update_widget(WIDGET, policy_scope=None)["policyScope"])

    def test_the_reporter_batches_in_order_and_tells_of_all_that_it_drops(self):
        client, dropped = through("drop"), []
        with client.reporter(
            batch_size=4,
            max_buffered=10,
            flush_interval=60,
            on_error=lambda error, events: dropped.extend([error.code] * len(events)),
        ) as reporter:
            metadata = {}
            for n in range(12):
                metadata["n"] = n
                reporter.track(str(uuid4()) if n == 5 else WIDGET, "clicked", client.name, metadata)
            reporter.flush()
            reporter.track(WIDGET, "clicked", None, {"n": float("inf")})
        reporter.track(WIDGET, "clicked")
        self.assertEqual(
            [event["metadata"]["n"] for event in stored_with(client.name)], [0, 1, 2, 3, 4, 6, 7, 8, 9]
        )
        self.assertEqual(
            dropped, ["buffer_full", "buffer_full", "unknown_widget", "invalid_argument", "reporter_closed"]
        )

    def test_the_reporter_outlasts_an_outage(self):
        client = through("503 drop", max_retries=0, timeout=float("inf"))
        with client.reporter(flush_interval=float("inf")) as reporter:
            reporter.track(WIDGET, "clicked", client.name)
        self.assertEqual((len(stored_with(client.name)), len(seen(client))), (1, 3))

    def test_the_reporter_gives_up_in_bounded_time_whatever_a_gateway_says(self):
        dropped = []
        for faults, retry_for, timeout in [("gateway", 99, 99), ("503", 0, 99), ("drip", 99, 0.3)]:
            reporter = through(faults).reporter(
                retry_for=retry_for,
                on_error=lambda error, events: dropped.append((error.status, len(events))),
            )
            reporter.track(WIDGET, "clicked")
            reporter.close(timeout)
        self.assertEqual(dropped, [(400, 1), (503, 1), (0, 1)])

    def test_a_slow_on_error_that_tracks_again_and_exits_hears_of_each_event_once(self):
        heard, overlapped, reached = [], [], [Event() for _ in range(3)]

        def on_error(_error, events):
            heard.extend(events)
            count = len(heard)
            reached[count - 1].set()
            # Each call lasts until the next has begun, so the reporter's thread and `close` must take turns.
            if count < 3:
                overlapped.append(reached[count].wait(30))
            reporter.track(WIDGET, "clicked", None, {"n": float("nan")})
            if current_thread() is not main_thread():
                sys.exit()

        reporter = through().reporter(on_error=on_error, batch_size=3)
        for _ in range(3):
            reporter.track(str(uuid4()), "clicked")
        reached[0].wait()
        with self.assertLogs("ihf_client"):
            reporter.close(0)
        reporter._outboxes.get()._thread.join()
        self.assertEqual((len(heard), overlapped), (3, [True, True]))

    def test_the_reporter_sends_at_exit(self):
        name = uuid4().hex
        client = (
            f"IhfClient({FIXTURE['proxy']!r}, signing_secret={FIXTURE['signingSecret']!r}, **{CREDENTIALS})"
        )
        program = (
            f"from ihf_client import IhfClient\n{client}.reporter().track({WIDGET!r}, 'clicked', {name!r})"
        )
        subprocess.run([sys.executable, "-c", program], check=True)
        self.assertEqual(len(stored_with(name)), 1)

    def test_a_call_bounds_its_wait_for_a_token_and_a_good_token_outlives_a_failed_renewal(self):
        stalled = through("drip", **CREDENTIALS)
        for _ in range(3):
            error = self.failure(stalled.get_widgets, options={"timeout": 0.1, "max_retries": 0})
            self.assertIn("0.1 s", str(error))
        self.assertLessEqual(len(seen(stalled)), 1)
        through("503", **CREDENTIALS).get_widgets()

        asked = []

        def refuse_renewals(request):
            if request.target.endswith("/token"):
                asked.append(request)
                assert len(asked) == 1

        client = through(**CREDENTIALS, on_request=refuse_renewals)
        client.get_widgets()
        with patch("time.time", return_value=time.time() + 3400):
            client.get_widgets()
        self.assertEqual(len(asked), 2)

    def test_the_reporter_sends_by_time_and_the_feed_can_be_followed(self):
        client, cursors = through(), []
        self.assertTrue(list(client.iterate_events(per_page=200, options={"on_cursor": cursors.append})))
        client.reporter(flush_interval=0.2).track(WIDGET, "clicked", "followed")
        item = next(client.iterate_events(after=cursors[-1], options={"follow": True, "poll_interval": 0.02}))
        self.assertEqual(item["data"]["viewContext"], "followed")

    def test_a_type_that_is_newer_than_the_sdk_can_be_read(self):
        self.assertEqual(stored_with("newer")[0]["eventType"], "added-later")

    def test_verify_webhook_accepts_a_genuine_recent_delivery_only(self):
        text, headers, secret = (FIXTURE["delivery"][part] for part in ("text", "headers", "secret"))
        titled = {name.title(): value for name, value in headers.items()}
        self.assertEqual(verify_webhook(text.encode(), titled, secret)["data"]["body"], "Café")
        for arguments in [
            (text, {**headers, "webhook-signature": "v1,é"}, secret),
            (text, {**headers, "webhook-timestamp": str(int(time.time()) + 100)}, secret),
            (json.loads(text), headers, secret),
            (text, {}, secret),
        ]:
            self.assertEqual(self.failure(verify_webhook, *arguments).code, "invalid_webhook")
        self.assertIn("timestamp", str(self.failure(verify_webhook, text, headers, secret, tolerance=0)))


unittest.main()
