"""Every kind of exposure. A new kind is one module and its entry here."""

from creditcore.valuation.bond import BOND
from creditcore.valuation.cash import CASH
from creditcore.valuation.cds import CDS
from creditcore.valuation.commitment import COMMITMENT
from creditcore.valuation.custom import CUSTOM
from creditcore.valuation.exposure import EXPOSURE
from creditcore.valuation.letter_of_credit import LETTER_OF_CREDIT
from creditcore.valuation.loan import LOAN
from creditcore.valuation.receivable import RECEIVABLE
from creditcore.valuation.swap import FORWARD, SWAP

KINDS = {
    kind.name: kind
    for kind in (BOND, LOAN, RECEIVABLE, COMMITMENT, LETTER_OF_CREDIT, SWAP, FORWARD, CDS, EXPOSURE, CUSTOM, CASH)
}
TERMS = {term.name: term for kind in KINDS.values() for term in kind.terms}
# The terms in currency. Converting or resizing a position multiplies them all, and a custom position's values.
MONEY = ("amount", *dict.fromkeys(name for kind in KINDS.values() for name in kind.money))
