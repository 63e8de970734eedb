"""Checked by mypy --strict, which also fails on an ignore that is not needed. Then run."""

import json
from pathlib import Path
from typing import Any

from ihf_client import CouponAppliedMetadata, EventType, IhfClient, NewInteractionEvent, is_event
from samples import SAMPLES

hub = json.loads(Path("hub.json").read_text())
client = IhfClient(hub["url"], hub["key"])
widget: str = hub["widgetId"]
reporter = client.reporter()
submit = client.submit_interaction_event


def never_called(known_at_run_time: Any) -> None:
    submit(widget, EventType.COUPON_APPLIED, "/", {"percent": 5, "channel": None, "tags": ["a"]})
    submit(widget_id=widget, event_type="coupon-applied", metadata={"percent": 5})
    submit(widget, EventType.CLICKED, "/", {"any": 1})
    submit(widget, "awkward")
    submit(widget, known_at_run_time, metadata={"any": 1})
    reporter.track(widget, EventType._3D_MOVED, metadata={"how": "drag", "by": 1.5})

    submit(widget, EventType.COUPON_APPLIED, "/", {"percent": "5"})  # type: ignore
    submit(widget, EventType.COUPON_APPLIED)  # type: ignore
    submit(widget, "coupon-applied", metadata={"percent": 5, "cod": "S"})  # type: ignore
    submit(widget, "coupon-applied", metadata={"percent": 5, "tags": "a"})  # type: ignore
    reporter.track(widget, EventType.COUPON_APPLIED, "/", {"percent": 5, "channel": "fax"})  # type: ignore
    reporter.track(widget, EventType._3D_MOVED, metadata={"how": "drag", "key": "Up"})  # type: ignore
    reporter.track(widget, "nothing-more", metadata={"a": 1})  # type: ignore
    reporter.track(widget, "awkward", metadata={"from": "text"})  # type: ignore
    client.submit_interaction_event_batch(
        [
            {"widgetId": widget, "eventType": EventType.CLICKED, "metadata": {"percent": "5"}},
            {"widgetId": widget, "eventType": "scored", "metadata": {"a": 1}},
            {"widgetId": widget, "eventType": "coupon-applied", "metadata": {"a": 1}},  # type: ignore
        ]
    )
    client.submit_interaction_event_batch([{"widgetId": widget, "eventType": EventType.COUPON_APPLIED}])  # type: ignore


metadata = CouponAppliedMetadata(percent=8)
events: list[NewInteractionEvent] = [
    {"widgetId": widget, "eventType": "coupon-applied", "metadata": metadata}
]
client.submit_interaction_event_batch([*events, *SAMPLES])
reporter.track(widget, EventType.CLICKED, visitor_id="python")
reporter.close()

percents: list[int] = []
for event in client.iterate_interaction_events(sort="created_at:asc"):
    if is_event(event, EventType.COUPON_APPLIED):
        percents.append(event["metadata"]["percent"])
        _ = event["metadata"]["total"] if not percents else None  # type: ignore[typeddict-item]
print(json.dumps(percents))
