"""Which orders were done, by the status words and codes of SAP PM, Maximo and cloud systems."""

import re
from typing import Literal

import numpy as np

from wearwise.evidence.work_orders.order_table import OrderTable
from wearwise.sdk import words
from wearwise.spec.labels import loose, plain_words
from wearwise.spec.orders import OrderRules
from wearwise_api.codes import Coded
from wearwise_api.errors import show

Progress = Literal["cancelled", "done", "not yet done"]

# An SAP status is several codes at once, so the first pattern that matches any word decides. Each
# has the codes of SAP PM, those of Maximo, then words in English, German, Spanish, French and
# Portuguese.
_PATTERNS: list[tuple[Progress, str]] = [
    ("cancelled", r"ncmp|nabg|ndur"),
    # SAP flags finished orders for deletion too, before it archives them.
    ("done", r"^(?=.*\b(cnf|ruck)\b).*\b(dlfl|dlt|lovm|lokz)"),
    (
        "cancelled",
        r"dlfl|dlt|lovm|lokz|ptbo|^can$|cncl|^canc$|rej"
        r"|cancel\w*|reject\w*|declined|denied|refus\w*|void(ed)?|deleted|abandon\w*|aborted"
        r"|withdrawn|skipped|missed|duplicate\w*|obsolete|not (required|needed|performed|executed)"
        r"|closed incomplete|won ?t do|storn\w*|abgebrochen|abgelehnt|geloscht|verworfen"
        r"|anulad[oa]|rechazad[oa]|borrad[oa]|annulee?|rejetee?|supprimee?|rejeitad[oa]"
        r"|recusad[oa]|excluid[oa]",
    ),
    (
        "not yet done",
        r"(not|non|nicht|no|nao|pas|partially|partly|to be) (yet )?"
        r"(done|complet\w*|closed|finished|started|erledigt|begonnen|termin\w*|realizad[oa]"
        r"|iniciad[oa]|conclu\w*|fait)|incomp|incomplete|unerledigt",
    ),
    (
        "done",
        r"teco|clsd|cnf|noco|tabg|abgs|ruck|mmab|ctec|cerr|noti|tclo|clot|ente|ence|conf"
        r"|\w*comp|close|histedit|closed|complet\w*|done|finished|resolved|verified|invoiced"
        r"|archived|executed|abgeschlossen|erledigt|geschlossen|fertig\w*|beendet|cerrad[oa]"
        r"|termin(e|ee|ad[oa])|finalizad[oa]|realizad[oa]|ejecutad[oa]|cloturee?|fermee?|clos"
        r"|realisee?|fait|concluid[oa]|encerrad[oa]|fechad[oa]|executad[oa]",
    ),
    (
        "not yet done",
        r"crtd|rel|pcnf|osno|nopr|erof|frei|moff|abie|lib|ouv|lanc|aber"
        r"|wappr|appr|wsch|sched|wmatl|wpcond|wplan|inprg|hold"
        r"|open\w*|new|created|draft|requested|submitted|approved|assigned|released|planned"
        r"|scheduled|pending|(a)?waiting|progress|started|paused|deferred|postponed|overdue"
        r"|backlog|to ?do|offen|neu|eroffnet|freigegeben|geplant|bearbeitung|wartend"
        r"|abiert[oa]|pendiente|programad[oa]|planificad[oa]|curso|proceso|espera|ouverte?"
        r"|attente|cours|planifiee?|abert[oa]|pendente|andamento|agendad[oa]|aguardando",
    ),
]
_MATCHERS = [(progress, re.compile(rf"\b(?:{pattern})\b")) for progress, pattern in _PATTERNS]
_NOTABLE_SHARE = 0.05
"""Undone orders with more of the cost on record may well be work that took place."""


def progress_of(status: str) -> Progress | None:
    """What a status says of an order; None if it is empty or its words are not known."""
    text = plain_words(status)
    return next((progress for progress, pattern in _MATCHERS if pattern.search(text)), None)


def done_orders(orders: OrderTable, rules: OrderRules) -> OrderTable:
    """Set aside the orders that are cancelled or not yet done. An unknown status counts as done."""
    counts, allowed = orders.status.counts(), set(map(loose, rules.done_statuses or ()))
    progress = {name: "done" if loose(name) in allowed else progress_of(name) for name in counts}
    setting = f"{orders.key}.done_statuses"
    if unknown := [name for name in counts if name and progress[name] is None]:
        orders.account.warnings.append(
            Coded(
                "UNKNOWN_LABEL",
                f"The status {words.listed(map(show, unknown))} is not known, so its orders count "
                f"as done. To confirm that, list it under {setting}; or else filter those orders "
                "out.",
            )
        )
    if unused := [
        name for name in rules.done_statuses or () if loose(name) not in map(loose, counts)
    ]:
        orders.account.warnings.append(
            Coded(
                "UNMATCHED_SETTING",
                f"No order has the status {words.listed(map(show, unused))}, which {setting} "
                "lists. An entry there must be the whole text of a cell.",
            )
        )
    undone = {name: each for name, each in progress.items() if each not in ("done", None)}
    costs = np.nan_to_num(orders.cost)
    for kind in "cancelled", "not yet done":
        if not (names := [name for name in undone if undone[name] == kind]):
            continue
        total = words.counted(sum(counts[name] for name in names), "row")
        orders.account.notes.append(f"Set aside as {kind}: {total} ({words.listed(names)}).")
        booked = costs[orders.status.mapped(set(names).__contains__)]
        if booked.sum() > _NOTABLE_SHARE * costs.sum() > 0:
            orders.account.warnings.append(
                Coded(
                    "ROWS_LEFT_OUT",
                    f"Orders that are {kind} hold {words.percent(booked.sum() / costs.sum())} of "
                    "the cost on record, and are left out. If their work took place, list the "
                    f"status in {setting}.",
                )
            )
    return orders.without(
        orders.status.mapped(undone.__contains__),
        lambda row: f"its status, {show(status := orders.status.at(row))}, means {undone[status]}",
    )
