"""What the planners hand back."""

import json
from dataclasses import dataclass, field
from typing import Any

from sim.ground.load import Product

PLAN_FORMAT = 1


@dataclass
class Plan:
    products: list[Product] = field(default_factory=list)
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    """The planner's findings, by topic; each key names its unit."""
    warnings: list[str] = field(default_factory=list)

    def to_json(self) -> str:
        names = [product.name for product in self.products]
        content = {"format": PLAN_FORMAT, "products": names, "warnings": self.warnings}
        return json.dumps(content | self.tables, indent=1, allow_nan=False) + "\n"
