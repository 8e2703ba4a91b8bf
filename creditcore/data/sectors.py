"""The built-in industry index that each usual GICS, ICB or Bloomberg sector name belongs to."""

from creditcore.names import word_key

_SECTORS = {
    "Consumer non-durables": """NoDur; Consumer Staples; Staples; Consumer Non-Cyclical; Consumer Defensive;
        Consumer Goods; Consumer Products; Food; Foodstuff; Food & Beverage; Food, Beverage & Tobacco; Beverages;
        Tobacco; Household & Personal Products; Textiles; Apparel; Agriculture""",
    "Consumer durables": """Durbl; Consumer Discretionary; Discretionary; Consumer Cyclical; Auto; Autos;
        Automotive; Automobiles; Automobiles & Components; Automobiles & Parts; Consumer Durables & Apparel""",
    "Manufacturing": """Manuf; Industrials; Industrial; Industrial Other; Other Industrial; Capital Goods;
        Industrial Goods & Services; Machinery; Aerospace; Aerospace & Defense; Diversified Manufacturing; Paper;
        Paper & Forest Products; Packaging; Steel; Metals""",
    "Energy": "Enrgy; Oil; Oil & Gas; Oil, Gas & Consumable Fuels; Oil Field Services; Midstream; Refining; Coal",
    "Chemicals": "Chems; Materials; Basic Materials; Basic Industry; Basic Industries; Basic Resources",
    "Technology": """BusEq; Business Equipment; Information Technology; IT; Tech; High Tech; Software;
        Software & Services; Technology Hardware & Equipment; Semiconductors;
        Semiconductors & Semiconductor Equipment; Electronics""",
    "Telecommunications": """Telcm; Telecom; Telecoms; Telecommunication Services; Communication; Communications;
        Communication Services; Media; Media & Entertainment; Broadcasting; Cable & Satellite; Wireless""",
    "Utilities": """Utils; Utility; Utility Other; Other Utility; Electric; Electric Utilities; Natural Gas; Power;
        Water""",
    "Retail and services": """Shops; Retail; Retailing; Retailers; Wholesale; Restaurants; Supermarkets;
        Consumer Services; Food & Staples Retailing; Consumer Staples Distribution & Retail;
        Consumer Discretionary Distribution & Retail""",
    "Health care": """Hlth; Health; Medical; Pharma; Pharmaceuticals; Biotechnology;
        Health Care Equipment & Services; Pharmaceuticals, Biotechnology & Life Sciences""",
    "Finance": """Money; Financials; Financial; Financial Services; Financial Institutions; Financial Other;
        Other Financial; Diversified Financials; Finance Companies; Bank; Banks; Banking; Insurance; Brokerage;
        Brokerage/Asset Managers/Exchanges; Capital Markets; Real Estate; REIT; REITs""",
    "Other industries": """Other; Transport; Transportation; Airlines; Railroads; Shipping; Construction;
        Construction & Materials; Building Materials; Mining; Metals & Mining; Hotels; Lodging; Leisure;
        Travel & Leisure; Gaming; Entertainment; Services; Business Services; Commercial & Professional Services""",
    "Market": """Diversified; Government; Government Related; Sovereign; Treasury; Treasuries; Agency;
        Supranational; Local Authority; Owned No Guarantee; Government Guaranteed; Government Sponsored""",
}


def _key(sector: str) -> str:
    return word_key(sector.replace("&", " and "))


_INDEX_OF = {_key(name): index for index, names in _SECTORS.items() for name in (index, *names.split(";"))}


def industry_of(sector: str) -> str | None:
    """The name of the sector's built-in index, or None for a sector that is not known."""
    return _INDEX_OF.get(_key(sector))
