"""What the next plan must know of today's substitutes and by-products."""

from collections.abc import Iterator, Sequence

from gast_deap.problems.model import Exact
from gast_deap.problems.model.books import Peg
from gast_deap.problems.model.journal import Cover
from gast_deap.problems.requirements.balances.parts import Successor
from gast_deap.problems.requirements.master_data import Products

from .needs import Need
from .netting import Netting


def covers_of(netting: Netting) -> dict[tuple[str, str], list[Cover]]:
    """By the order and the path of the lot whose release holds them."""
    products = netting.terms.products
    needs: dict[tuple[Successor, str], list[Need]] = {}
    parts = (need for lot in netting.lots for need in lot.needs)
    for need in (*netting.tops, *parts) if products.coverable else ():
        if need.item in products.coverable:
            needs.setdefault((need.successor, need.item), []).append(need)
    pegs: dict[tuple[Successor, str], list[Peg]] = {}
    for peg in netting.by_products.pegs:
        pegs.setdefault(((peg.for_order, peg.for_part, peg.for_step), peg.item), []).append(peg)
    found: dict[tuple[str, str], list[Cover]] = {}
    for (successor, item), own in needs.items():
        whole = Cover(*successor, item, sum(need.quantity for need in own))
        if whole.step is not None:
            for cover in _of_taker(whole, own, products):
                found.setdefault((whole.order, whole.part), []).append(cover)
        after = _unbought(own) - sum(need.yielded for need in own)
        for peg in pegs.get((successor, item), ()):
            cover = whole._replace(quantity=peg.quantity, after=after, lot=peg.part)
            found.setdefault(peg.supplier, []).append(cover)
            after += peg.quantity
    return found


def _of_taker(whole: Cover, needs: Sequence[Need], products: Products) -> Iterator[Cover]:
    """A step draws the item itself first, and then its substitutes."""
    item = whole.item
    is_booked = item in products.stock or item in products.supplied or products.is_made(item)
    if not is_booked and (unbought := _unbought(needs)):
        yield whole._replace(quantity=unbought)
    after = whole.quantity - sum(need.substituted for need in needs)
    amounts: dict[str, Exact] = {}
    for supply in (one for need in needs for one in need.supplies if one.instead_of):
        amounts[supply.item] = amounts.get(supply.item, 0) + supply.quantity
    for substitute, quantity in amounts.items():
        yield whole._replace(quantity=quantity, after=after, substitute=substitute)
        after += quantity


def _unbought(needs: Sequence[Need]) -> Exact:
    """What they have of the item itself, from stock or from lots."""
    supplies = (one for need in needs for one in need.supplies)
    others = sum(one.quantity for one in supplies if one.instead_of or one.source == "buy")
    return sum(need.quantity for need in needs) - others
