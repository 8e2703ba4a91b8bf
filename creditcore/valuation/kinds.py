"""Every kind of exposure. A new kind is one module and its entry here."""

from creditcore.valuation.bond import BOND
from creditcore.valuation.cash import CASH
from creditcore.valuation.custom import CUSTOM
from creditcore.valuation.exposure import EXPOSURE

KINDS = {kind.name: kind for kind in (BOND, EXPOSURE, CUSTOM, CASH)}
TERMS = {term.name: term for kind in KINDS.values() for term in kind.terms}
