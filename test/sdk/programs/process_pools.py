"""Hands clients to other processes. The SDK is imported under the name that the test gave its package."""

import asyncio
import copy
import multiprocessing
import os
import pickle
import ssl
import threading
import unittest
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from uuid import uuid4

from acme_events import AsyncIhfClient, EventType, IhfClient, IhfError

URL, WIDGET, KEY = os.environ["URL"], os.environ["WIDGET"], os.environ["KEY"]
CREDENTIALS = {
    "key": {"bearer_token": KEY},
    "oauth": {"client_id": os.environ["CONSUMER"], "client_secret": KEY},
    "signing": {"bearer_token": os.environ["SIGNING_KEY"], "signing_secret": os.environ["SIGNING_SECRET"]},
}
requests_of_this_process = []


def record(request):
    requests_of_this_process.append(request.target)


def result_of(reply):
    return asyncio.run(reply) if asyncio.iscoroutine(reply) else reply


def store(client, view_context, widget=WIDGET):
    """A batch is one of the calls that a consumer with a signing secret must sign."""
    event = {"widgetId": widget, "eventType": EventType.CLICKED, "viewContext": view_context}
    return result_of(client.submit_interaction_event_batch([event]))["data"][0]["id"]


def store_and_count_tokens(client, view_context):
    store(client, view_context)
    return requests_of_this_process.count("/api/v2/token")


def report(client, view_context):
    with client.reporter() as reporter:
        reporter.track(WIDGET, EventType.CLICKED, view_context)


def count_stored(view_context):
    with IhfClient(URL, KEY) as client:
        events = client.iterate_interaction_events(per_page=200)
        return sum(event["viewContext"] == view_context for event in events)


class Service:
    """Holds a client whose hook is the service's own method."""

    def __init__(self):
        self.client = IhfClient(URL, KEY, on_request=self.count)
        self.requests = 0

    def count(self, _request):
        self.requests += 1


class TeamClient(IhfClient):
    def __init__(self, team):
        super().__init__(URL, KEY)
        self.team = team


class ProcessPools(unittest.TestCase):
    def test_every_kind_of_client_works_in_a_pool(self):
        clients = [
            kind(URL, **given) for kind in (IhfClient, AsyncIhfClient) for given in CREDENTIALS.values()
        ]
        unused = pickle.loads(pickle.dumps(clients))
        for client in clients:
            store(client, "in the parent")
        for method in multiprocessing.get_all_start_methods():
            name = uuid4().hex
            with self.subTest(method), multiprocessing.get_context(method).Pool(1) as pool:
                pool.map(partial(store, view_context=name), clients + unused)
                pool.apply(report, [clients[1], name])
                self.assertEqual(count_stored(name), 13)

    def test_a_worker_fetches_one_token_for_all_its_tasks_and_returns_errors_whole(self):
        client = IhfClient(URL, **CREDENTIALS["oauth"], on_request=record)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            self.assertEqual(list(pool.map(partial(store_and_count_tokens, client), "abc")), [1, 1, 1])
            error = pool.submit(store, client, "refused", str(uuid4())).exception()
            refusal = pool.submit(store, IhfClient(URL, KEY, on_request=lambda _: None), "a").exception()
        self.assertIsInstance(error, IhfError)
        self.assertEqual((error.code, error.status), ("unknown_widget", 422))
        self.assertEqual(error.request_id, error.headers["x-request-id"])
        self.assertIn(error.body["error"], str(error))
        self.assertIn("on_request hook", str(refusal))

    def test_unpickled_clients_keep_their_own_credentials(self):
        wrong = IhfClient(URL, client_id=os.environ["CONSUMER"], client_secret="wrong")
        right, wrong = pickle.loads(pickle.dumps([IhfClient(URL, **CREDENTIALS["oauth"]), wrong]))
        store(right, "right")
        with self.assertRaises(IhfError) as caught:
            store(wrong, "wrong")
        self.assertEqual(caught.exception.code, "invalid_client")

    def test_a_subclass_and_a_hook_that_refers_to_its_client_travel(self):
        team_client, service = pickle.loads(pickle.dumps([TeamClient("shop"), Service()]))
        store(team_client, "subclass")
        store(service.client, "service")
        self.assertEqual((team_client.team, service.requests), ("shop", 1))

    def test_a_hook_may_hold_a_queue_of_multiprocessing(self):
        context = multiprocessing.get_context("spawn")
        queue = context.SimpleQueue()
        child = context.Process(target=store, args=[IhfClient(URL, KEY, on_request=queue.put), "queue"])
        child.start()
        child.join()
        self.assertEqual((child.exitcode, queue.empty()), (0, False))
        self.assertEqual(queue.get().method, "POST")

    def test_what_cannot_travel_is_named_and_can_still_be_copied(self):
        for kind in IhfClient, AsyncIhfClient:
            for name, value in [
                ("ssl_context", ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)),
                ("on_request", lambda _request: None),
                ("on_response", partial(lambda _lock, _response, _request: None, threading.Lock())),
            ]:
                client = kind(URL, **CREDENTIALS["oauth"], **{name: value})
                client.labels = ["mine"]
                store(client, "original")
                with self.assertRaisesRegex(TypeError, f"Cannot pickle this {kind.__name__}.* its {name}"):
                    pickle.dumps(client)
                shallow, deep = copy.copy(client), copy.deepcopy(client)
                store(shallow, "shallow")
                store(deep, "deep")
                client.labels.append("changed")
                self.assertEqual((shallow.labels, deep.labels), (["mine", "changed"], ["mine"]))

    def test_a_reporter_refuses_to_be_pickled_and_a_copy_sends_no_event_twice(self):
        for kind in IhfClient, AsyncIhfClient:
            name, reporter = uuid4().hex, kind(URL, KEY).reporter()
            reporter.track(WIDGET, EventType.CLICKED, name)
            with self.assertRaisesRegex(TypeError, "Pass the client"):
                pickle.dumps(reporter)
            for one in copy.deepcopy(reporter), copy.copy(reporter), reporter:
                result_of(one.close())
            self.assertEqual(count_stored(name), 1)


if __name__ == "__main__":
    # From Python 3.12, any fork beside a thread warns.
    unittest.main(warnings="ignore")
