"""A workshop's settings within the stored format, under the rules that `stored` states."""

from decimal import Decimal
from typing import Any

from dueline.shop.workshop.settings import Station, Workshop
from dueline.shop.workshop.stock import Product


def workshop_members(shop: Workshop) -> dict[str, object] | None:
    if shop == Workshop():
        return None
    return {
        "machines": [(m.group, m.in_service, m.family, m.busy_until) for m in shop.machines],
        "horizon": shop.horizon_seconds,
        "alpha": shop.alpha,
        "bucket": shop.bucket_seconds,
        "setup_cost": shop.setup_cost,
        "idle_cost": shop.idle_cost,
        "alternatives": shop.most_alternatives,
        "products": list(map(_product_members, shop.products)),
        "stock_at": shop.stock_at,
    }


def read_workshop(stored: Any) -> Workshop:
    if stored is None:
        return Workshop()
    return Workshop(
        machines=tuple(Station(*machine) for machine in stored["machines"]),
        horizon_seconds=stored["horizon"],
        alpha=stored["alpha"],
        bucket_seconds=stored["bucket"],
        setup_cost=stored["setup_cost"],
        idle_cost=stored["idle_cost"],
        most_alternatives=stored["alternatives"],
        products=tuple(map(_product, stored["products"])),
        stock_at=stored["stock_at"],
    )


def _product_members(product: Product) -> dict[str, object]:
    return {
        "name": product.name,
        "stock": str(product.stock),
        "safety": str(product.safety_stock),
        "demand": str(product.demand_per_hour),
        "lot": str(product.lot_size),
        "times": product.lot_seconds,
        "family": product.family,
        "cost": str(product.delay_cost_per_minute),
    }


def _product(stored: Any) -> Product:
    return Product(
        name=stored["name"],
        stock=Decimal(stored["stock"]),
        safety_stock=Decimal(stored["safety"]),
        demand_per_hour=Decimal(stored["demand"]),
        lot_size=Decimal(stored["lot"]),
        lot_seconds=tuple(stored["times"]),
        family=stored["family"],
        delay_cost_per_minute=Decimal(stored["cost"]),
    )
