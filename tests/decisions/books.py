"""Small portfolios whose figures have closed forms."""

import io

import pandas as pd

import creditcore

# Three ratings, so that a downgrade has somewhere to go.
TRANSITIONS = "rating,A,B,C,D\nA,90,7,2,1\nB,5,80,10,5\nC,1,9,70,20"
CURVES = "rating,1\nA,4%\nB,6%\nC,10%"
INDICES = "index,volatility,Oil,Banks\nOil,0.2,1,0.5\nBanks,0.1,0.5,1"
# Zero-coupon bonds, worth amount / (1 + rate) at the horizon and 40% of the amount in default.
POSITIONS = """id,obligor,rating,sector,desk,systematic,amount,coupon,maturity,recovery_mean,recovery_sd
1,Ash,A,Oil,East,0.6,100,0,2,0.4,0
2,Birch,B,Oil,West,0.5,200,0,2,0.4,0
3,Cedar,C,Banks,West,0.7,50,0,2,0.4,0"""
# Each loses its amount with the probability 5%.
POOL = "id,obligor,rating,type,desk,amount,recovery_mean,recovery_sd\n1,Ash,B,exposure,East,300,0,0\n"
POOL += "2,Birch,B,exposure,West,400,0,0\n3,Cedar,B,exposure,West,1200,0,0"


def read(settings=None, **tables):
    frames = {name: pd.read_csv(io.StringIO(text)) for name, text in tables.items()}
    return creditcore.read_portfolio(frames, **{"scenarios": 4096} | (settings or {}))


def bonds(settings=None, **tables):
    return read(
        settings, **{"Positions": POSITIONS, "Transitions": TRANSITIONS, "Curves": CURVES, "Indices": INDICES} | tables
    )


def independent(settings=None, **tables):
    return read({"correlation": 0} | (settings or {}), **{"Positions": POOL, "Transitions": TRANSITIONS} | tables)
