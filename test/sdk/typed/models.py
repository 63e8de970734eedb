"""Prints the schemas that Pydantic writes for some ordinary models, each with a value that the model made."""

import json
from datetime import date, datetime, timezone
from decimal import Decimal
from enum import Enum
from typing import Annotated, Any, Literal
from uuid import UUID

from pydantic import BaseModel, ConfigDict, EmailStr, Field, HttpUrl, RootModel


class Plan(str, Enum):
    FREE = "free"
    PRO = "pro"


class Address(BaseModel):
    """Where it goes."""

    street: str = Field(json_schema_extra={"x-sensitive": True})
    zip: str = Field(pattern=r"^\d{5}$")


class Card(BaseModel):
    kind: Literal["card"]
    last4: str = Field(min_length=4, max_length=4)


class Invoice(BaseModel):
    kind: Literal["invoice"]
    due: date


class Order(BaseModel):
    model_config = ConfigDict(extra="forbid")

    id: UUID
    total: Decimal
    plan: Plan = Field(default=Plan.FREE, description="What was bought.")
    contact: EmailStr | None = None
    address: Address | None = None
    payment: Annotated[Card | Invoice, Field(discriminator="kind")]
    quantities: dict[str, Annotated[int, Field(gt=0)]] = {}
    by_plan: dict[Plan, float] = {}
    tags: set[str] = set()
    point: tuple[float, float] = (0, 0)
    extra: Any = None
    site: HttpUrl | None = None
    at: datetime
    from_: str = Field(default="web", alias="from")


Scores = RootModel[dict[str, int]]

order = Order(
    id=UUID(int=7),
    total=Decimal("19.99"),
    contact="ada@example.com",
    address=Address(street="1 Main St", zip="12345"),
    payment=Card(kind="card", last4="4242"),
    quantities={"tea": 2},
    by_plan={Plan.PRO: 1.5},
    tags={"gift"},
    at=datetime(2026, 3, 2, tzinfo=timezone.utc),
)
samples = {"ordered": order, "scored": Scores({"a": 1})}
print(
    json.dumps(
        {
            name: [type(sample).model_json_schema(), sample.model_dump(mode="json", by_alias=True)]
            for name, sample in samples.items()
        }
    )
)
