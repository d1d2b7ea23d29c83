"""The choice "Unreported work went as planned", which the shop and each scenario keep."""

from .store import Shop


def _note_of(name: str) -> str:
    return f"as_planned/{name}"


def is_as_planned(shop: Shop) -> bool:
    return bool(shop.note(_note_of(shop.name), False))


def set_as_planned(shop: Shop, is_on: bool) -> None:
    shop.set_note(_note_of(shop.name), is_on)


def copy_to(shop: Shop, scenario: str) -> None:
    shop.set_note(_note_of(scenario), is_as_planned(shop))
