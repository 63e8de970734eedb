"""Checked by mypy --strict, which also fails on an ignore that is not needed."""

from ihf_client import AsyncIhfClient, EventType, IhfClient, verify_webhook


def use(client: IhfClient, body: bytes) -> str:
    client.submit_interaction_event("id", EventType.CLICKED, "/")
    client.submit_interaction_event("id", "clicked", "/")
    client.submit_interaction_event("id", "unregistered", "/")  # type: ignore[arg-type]
    client.reporter().track("id", "unregistered")  # type: ignore[arg-type]
    client.get_widgets(fields=["colour"])  # type: ignore[list-item]
    event = next(client.iterate_events())
    if event["type"] == "ihf.annotation.created.v1":
        return event["data"]["body"]
    payload = verify_webhook(body, {}, "secret")
    if payload["event"] == "annotation.created":
        return payload["data"]["body"]
    return next(client.iterate_widgets())["colour"]  # type: ignore[typeddict-item, no-any-return]


async def use_async(client: AsyncIhfClient) -> str:
    await client.submit_interaction_event("id", "unregistered", "/")  # type: ignore[arg-type]
    client.get_widgets()  # type: ignore[unused-coroutine]
    async with client.reporter() as reporter:
        reporter.track("id", EventType.CLICKED)
    async for widget in client.iterate_widgets():
        return widget["name"]
    return (await client.get_widget("id"))["colour"]  # type: ignore[typeddict-item, no-any-return]
