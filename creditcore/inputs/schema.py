"""The tables of a portfolio, and the columns that are not terms of a kind of exposure."""

from creditcore.fields import Field, Form
from creditcore.policy import INCOME
from creditcore.valuation.kind import AMOUNT
from creditcore.valuation.kinds import KINDS, TERMS

# Each table with its other names. A plural s is optional.
TABLES = {
    "Positions": ("portfolio", "holdings", "exposures"),
    "Obligors": ("issuers", "counterparties", "counterparty", "borrowers"),
    "Transitions": ("transition matrix", "migration matrix"),
    "Curves": ("forward curves", "spot curves", "yield curves", "zero curves"),
    "Recoveries": ("recovery", "recovery rates"),
    "Values": (),
    "Grids": ("pricing grids",),
    "Usage": (),
    "Indices": ("index", "indexes"),
    "Weights": ("participations",),
    "Correlations": ("correlation matrix", "asset correlations"),
    "Regimes": (),
    "Limits": (),
    "Scenarios": ("stress", "stress scenarios"),
}

# A security may be held in several rows, so its identifier may repeat. A position's own may not.
SECURITY_IDS = ("isin", "cusip", "sedol", "figi", "security id", "instrument id", "bond id", "identifier")
ID = Field(
    "id",
    Form.TEXT,
    "A name for the position, different in each row. If blank, its row number.",
    ("position id", "position", "trade id", "deal id", "loan id", "facility id", "exposure id", *SECURITY_IDS),
)
OBLIGOR = Field(
    "obligor",
    Form.TEXT,
    "Who owes the money. All positions of one obligor migrate and default together.",
    (
        *("obligor name", "obligor id", "issuer", "issuer name", "counterparty", "counterparty name", "borrower"),
        *("borrower name", "reference entity", "debtor", "customer", "customer name", "client", "company"),
        *("company name", "entity", "firm", "issuer id", "counterparty id", "borrower id", "customer id"),
        *("emittent", "schuldner", "kreditnehmer", "émetteur", "emprunteur", "contrepartie", "emisor", "emittente"),
        *("name", "nom", "security name", "holdings"),
    ),
)
TYPE = Field(
    "type",
    Form.CHOICE,
    "The kind of exposure. If blank, bond.",
    (
        *("instrument type", "exposure type", "position type", "product type", "asset class", "asset type"),
        *("security type", "anlageklasse", "classe d'actifs"),
    ),
    choices=tuple(KINDS),
)
SIDE = Field(
    "side",
    Form.CHOICE,
    "short makes the amount negative. For a CDS, long buys protection.",
    ("long short", "long or short", "buy sell", "buy or sell", "direction", "protection", "l/s", "b/s"),
    choices=("long", "short"),
)
SENIORITY = Field(
    "seniority",
    Form.TEXT,
    "The class that gives the recovery, where recovery_mean is blank.",
    ("seniority class", "payment rank", "ranking", "debt class"),
)
RECOVERY_MEAN = Field(
    "recovery_mean",
    Form.SHARE,
    "The mean share of the amount that is recovered in default.",
    ("recovery", "recovery rate", "mean recovery", "expected recovery", "expected recovery rate", "recovery rate mean"),
    low=0,
    high=1,
)
LGD = Field(
    "lgd", Form.SHARE, "One minus recovery_mean, in its place.", ("loss given default", "lgd mean"), low=0, high=1
)
RECOVERY_SD = Field(
    "recovery_sd",
    Form.SHARE,
    "The standard deviation of the recovery. 0 makes it fixed.",
    (
        *("recovery std", "recovery stdev", "recovery std dev", "recovery standard deviation", "recovery volatility"),
        *("recovery vol", "recovery rate sd", "sd recovery", "lgd sd", "lgd std", "lgd volatility"),
    ),
    low=0,
    high=1,
)
CURRENCY = Field(
    "currency",
    Form.TEXT,
    "The amount's currency. Several need fx_rate.",
    ("ccy", "currency code", "crncy", "local currency", "market currency", "währung", "marktwährung", "devise"),
)
FX_RATE = Field(
    "fx_rate",
    Form.NUMBER,
    "What one unit of the position's currency is worth in the reporting currency.",
    ("fx", "exchange rate"),
    low=0,
    above=True,
)
GRID = Field("grid", Form.TEXT, "The row of Grids by which the margin moves with the rating.", ("pricing grid",))

RATING = Field(
    "rating",
    Form.TEXT,
    "The obligor's rating, on the scale of the transition matrix or as an agency writes it.",
    (
        *("credit rating", "obligor rating", "issuer rating", "current rating", "composite rating", "bb composite"),
        *("s&p rating", "s&p", "rating s&p", "rtg sp", "moody's rating", "moody's", "moody", "rtg moody"),
        *("fitch rating", "fitch", "rtg fitch", "external rating", "internal rating", "rating grade", "grade"),
        *("risk rating", "notation", "bonität", "calificación"),
    ),
)
PD = Field(
    "pd",
    Form.SHARE,
    "The obligor's own one-year default probability. It may stand in for a rating.",
    ("probability of default", "default probability", "one year pd", "1y pd", "pd 1y", "12m pd", "pd 12m", "edf"),
    low=0,
    high=1,
)
SECTOR = Field(
    "sector",
    Form.TEXT,
    "The obligor's industry, which names its index.",
    (
        "industry",
        "industry sector",
        "gics sector",
        "industry group",
        "sector name",
        "sektor",
        "branche",
        "secteur",
        "index",
    ),
)
COUNTRY = Field(
    "country",
    Form.TEXT,
    "The obligor's country, which may name its index.",
    ("country of risk", "country name", "domicile", "location", "land", "standort", "pays"),
)
SYSTEMATIC = Field(
    "systematic",
    Form.FRACTION,
    "The weight on the obligor's index. Two obligors on one index correlate by the product of theirs.",
    ("systematic weight", "alpha", "factor loading"),
    low=0,
    high=1,
)
R_SQUARED = Field("r_squared", Form.FRACTION, "The square of systematic, in its place.", ("r2", "rsq"), low=0, high=1)

OBLIGOR_FIELDS = (OBLIGOR, RATING, PD, SECTOR, COUNTRY, SYSTEMATIC, R_SQUARED)
POSITION_FIELDS = (
    *(ID, *OBLIGOR_FIELDS, TYPE, AMOUNT, SIDE, *TERMS.values(), GRID),
    *(SENIORITY, RECOVERY_MEAN, LGD, RECOVERY_SD, CURRENCY, FX_RATE, INCOME),
)
RECOVERIES_FIELDS = (
    Field("seniority", Form.TEXT, "The name of the class.", (*SENIORITY.aliases, "class", "name")),
    Field(
        "mean",
        Form.SHARE,
        RECOVERY_MEAN.help,
        ("recovery_mean", *RECOVERY_MEAN.aliases, "average", "avg"),
        low=0,
        high=1,
    ),
    Field(
        "sd",
        Form.SHARE,
        RECOVERY_SD.help,
        ("recovery_sd", *RECOVERY_SD.aliases, "standard deviation", "std", "stdev", "std dev", "sigma", "volatility"),
        low=0,
        high=1,
    ),
    LGD,
)
WEIGHTS_FIELDS = (
    OBLIGOR,
    Field("index", Form.TEXT, "A name from Indices.", ("index name", "factor")),
    Field("sector", Form.TEXT, "With country, in place of index.", ("industry",)),
    Field("country", Form.TEXT, "With sector, in place of index."),
    Field("weight", Form.FRACTION, "The share of the obligor's business in the index.", ("participation", "share")),
)
