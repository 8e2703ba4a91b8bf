"""Credit portfolio risk by the CreditMetrics method.

    portfolio = creditcore.read_portfolio("book.xlsx")
    result = creditcore.simulate(portfolio, scenarios=1_000_000)
    result.var(0.99), result.es(0.99)

`__init__.pyi` lists the public names. Each is imported on first use, so that the command starts at once.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
