"""Clients for unit tests. They check events and annotations as the hub would, and keep them in memory."""

from ._clients import DroppedEvent, FakeAsyncIhfClient, FakeIhfClient

__all__ = ["DroppedEvent", "FakeAsyncIhfClient", "FakeIhfClient"]
