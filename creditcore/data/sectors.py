"""The built-in industry index that each usual GICS, ICB or Bloomberg sector name belongs to."""

from creditcore.names import word_key

_SECTORS = {
    "Consumer non-durables": """NoDur; Consumer Staples; Staples; Consumer Non-Cyclical; Consumer Defensive;
        Consumer Goods; Consumer Products; Food; Foodstuff; Food & Beverage; Food, Beverage & Tobacco; Beverages;
        Tobacco; Household & Personal Products; Household Products; Personal Care; Food Products;
        Personal Care, Drug & Grocery Stores; Textiles; Apparel; Agriculture""",
    "Consumer durables": """Durbl; Consumer Discretionary; Discretionary; Consumer Cyclical; Auto; Autos;
        Automotive; Automobiles; Automobiles & Components; Automobiles & Parts; Consumer Durables & Apparel;
        Consumer Products & Services; Household Durables; Home Construction; Homebuilders""",
    "Manufacturing": """Manuf; Industrials; Industrial; Industrial Other; Other Industrial; Capital Goods;
        Industrial Goods & Services; Machinery; Aerospace; Aerospace & Defense; Diversified Manufacturing; Paper;
        Paper & Forest Products; Packaging; Containers & Packaging; Steel; Metals; Construction Machinery;
        Electrical Equipment; Defense; Defence; Aerospace & Defence""",
    "Energy": """Enrgy; Oil; Oil & Gas; Oil, Gas & Consumable Fuels; Oil Field Services; Midstream; Refining; Coal;
        Independent Energy; Integrated Energy; Energy Equipment & Services; Pipelines""",
    "Chemicals": "Chems; Materials; Basic Materials; Basic Industry; Basic Industries; Basic Resources",
    "Technology": """BusEq; Business Equipment; Information Technology; IT; Tech; High Tech; Software;
        Software & Services; Technology Hardware & Equipment; Semiconductors;
        Semiconductors & Semiconductor Equipment; Electronics; IT Services; Hardware""",
    "Telecommunications": """Telcm; Telecom; Telecoms; Telecommunication Services; Communication; Communications;
        Communication Services; Media; Media & Entertainment; Broadcasting; Cable & Satellite; Wireless;
        Wirelines; Telco""",
    "Utilities": """Utils; Utility; Utility Other; Other Utility; Electric; Electric Utilities; Natural Gas; Power;
        Water""",
    "Retail and services": """Shops; Retail; Retailing; Retailers; Wholesale; Restaurants; Supermarkets;
        Consumer Services; Food & Staples Retailing; Consumer Staples Distribution & Retail;
        Consumer Discretionary Distribution & Retail""",
    "Health care": """Hlth; Health; Medical; Pharma; Pharmaceuticals; Biotechnology;
        Health Care Equipment & Services; Pharmaceuticals, Biotechnology & Life Sciences; Health Insurance""",
    "Finance": """Money; Financials; Financial; Financial Services; Financial Institutions; Financial Other;
        Other Financial; Diversified Financials; Finance Companies; Bank; Banks; Banking; Insurance; Brokerage;
        Brokerage/Asset Managers/Exchanges; Capital Markets; Real Estate; REIT; REITs; Property;
        Equity Real Estate Investment Trusts (REITs); Real Estate Management & Development; Consumer Finance;
        Asset Management; Life Insurance; Property & Casualty; Reinsurance""",
    "Other industries": """Other; Transport; Transportation; Airlines; Railroads; Shipping; Construction;
        Construction & Materials; Building Materials; Mining; Metals & Mining; Hotels; Lodging; Leisure;
        Travel & Leisure; Gaming; Entertainment; Services; Business Services; Commercial & Professional Services;
        Transportation Services; Logistics; Infrastructure; Environmental; Hotels, Restaurants & Leisure""",
    "Market": """Diversified; Government; Government Related; Sovereign; Treasury; Treasuries; Agency;
        Supranational; Local Authority; Owned No Guarantee; Government Guaranteed; Government Sponsored""",
}


def _key(sector: str) -> str:
    return word_key(sector.replace("&", " and "))


_INDEX_OF = {_key(name): index for index, names in _SECTORS.items() for name in (index, *names.split(";"))}


def industry_of(sector: str) -> str | None:
    """The name of the sector's built-in index, or None for a sector that is not known."""
    return _INDEX_OF.get(_key(sector))
