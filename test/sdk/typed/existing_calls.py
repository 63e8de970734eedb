"""Ways to use the SDK that mypy and pyright must accept, and wrong calls that they must refuse."""

import asyncio
import functools
from collections.abc import Sequence
from typing import Any, Final, Literal, TypedDict

from ihf_client import (
    AsyncIhfClient,
    CouponAppliedMetadata,
    EventType,
    IhfClient,
    NewInteractionEvent,
    RequestOptions,
    ResizedMetadata,
    is_event,
)
from typing_extensions import assert_never

client = IhfClient("url", "key")
submit = client.submit_interaction_event
submit_batch = client.submit_interaction_event_batch
COUPON: Final = EventType.COUPON_APPLIED


class OwnEvent(TypedDict):
    widgetId: str
    eventType: Literal["coupon-applied"]
    metadata: dict[str, str]


def of_either(
    event_type: Literal[EventType.CLICKED, EventType.RESIZED], name: Literal["clicked", "resized"]
) -> None:
    submit("w", name)
    match event_type:
        case EventType.CLICKED | EventType.RESIZED:
            pass
        case _:
            assert_never(event_type)


async def right(
    later: AsyncIhfClient, unknown: Any, size: ResizedMetadata | None, events: list[NewInteractionEvent]
) -> None:
    submit("w", COUPON, metadata={"percent": 1})
    submit("w", "coupon-applied", "/", CouponAppliedMetadata(percent=1))
    submit("w", unknown, metadata=unknown)
    submit("w", "resized", metadata=size)
    await later.submit_interaction_event("w", EventType.RESIZED, metadata=None)
    for event_type in [*EventType, EventType("clicked")]:
        for event in client.iterate_interaction_events(event_type=event_type):
            is_event(event, event_type)
    submit_batch(events)
    submit_batch([])
    submit_batch([*events, {"widgetId": "w", "eventType": "resized"}])
    submit_batch([{"widgetId": "w", "eventType": COUPON, "metadata": {"percent": n}} for n in range(3)])
    await asyncio.to_thread(submit_batch, events)
    await asyncio.to_thread(submit_batch, [{"widgetId": "w", "eventType": "resized"}])
    functools.partial(submit_batch, events)()


class CountingClient(IhfClient):
    def submit_interaction_event_batch(
        self, events: Sequence[NewInteractionEvent], *, options: RequestOptions | None = None
    ) -> Any:
        print(len(events))
        return super().submit_interaction_event_batch(events, options=options)


def wrong(any_type: EventType, other: ResizedMetadata, plain: dict[str, int], own: OwnEvent) -> None:
    submit("w", COUPON)  # type: ignore
    submit("w", COUPON, metadata=None)  # type: ignore
    submit("w", COUPON, metadata=other)  # type: ignore
    submit("w", COUPON, metadata=plain)  # type: ignore
    submit("w", any_type, metadata={"percent": 1})  # type: ignore
    submit("w", "unregistered", metadata={"percent": 1})  # type: ignore
    submit_batch([own])  # type: ignore
    submit_batch([{"widgetId": "w", "eventType": COUPON}])  # type: ignore
    submit_batch([{"widgetId": "w", "eventType": COUPON, "metadata": other}])  # type: ignore
    submit_batch([{"widgetId": "w", "eventType": "unregistered", "metadata": {"percent": 1}}])  # type: ignore
    submit_batch([{"eventType": COUPON, "metadata": {"percent": 1}}])  # type: ignore
    submit_batch(
        [
            {"widgetId": "w", "eventType": "resized", "metadata": {}},
            {"widgetId": "w", "eventType": COUPON, "metadata": {}},  # type: ignore
        ]
    )
