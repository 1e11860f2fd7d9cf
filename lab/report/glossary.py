"""What the report's terms mean. The manual's glossary is made from the same entries."""

import re
from collections.abc import Iterable

from lab.report import words

# A measure's first sentence also stands beside its reading in the monitor, so it is short.
MEASURES = {
    "absorption ratio": "How much of firms' share prices moves as one",
    "balance-sheet copula": "Share of bank assets expected to be in insolvent banks",
    "bank capital": "Banks' capital as a share of their assets",
    "bank equity": "The return on bank shares",
    "beta": "How strongly firms' shares follow the market",
    "book leverage": "Firms' liabilities as a share of their assets",
    "CATFIN": "The month's loss of the worst 1% of financial firms",
    "CDS": "The price of insurance against firms' default. It stands for credit default swap",
    "CISS": "Stress, high when many measures are high together. It is the ECB's composite "
    "indicator of systemic stress, from 0 to 1",
    "CISS of booms": "High when credit and house prices boom together",
    "CoVaR": "The sector's bad-day loss when a firm is in distress",
    "credit gap": "Credit as a share of GDP, less its trend",
    "credit growth": "The change in credit, as a share of GDP",
    "CTR": "How heavy the tail of firms' losses is. It stands for conditional tail risk",
    "current account": "The current account balance as a share of GDP",
    "daily CATFIN": "Firms' worst daily loss of the month, on average",
    "default hazard": "Share of firms that would default in a bad period",
    "default spread": "Yield of Baa corporate bonds over that of Aaa bonds",
    "ΔCoVaR": "What a firm's distress adds to the sector's bad-day loss",
    "distance to default": "Firms' distance from insolvency, in standard deviations",
    "Granger connectedness": "Share of pairs of firms in which one's return leads the other's",
    "house prices": "Growth in real house prices",
    "KCFSI": "The Kansas City Fed's index of financial stress",
    "leverage": "Firms' assets over the market value of their equity",
    "loans to deposits": "Banks' loans over their deposits",
    "market VaR": "The stock market's loss in a rare bad period",
    "MES": "Firms' mean loss on the market's worst days. It stands for marginal expected shortfall",
    "NFCI": "The Chicago Fed's index of financial conditions",
    "non-core funding": "Banks' funding from other sources than deposits and capital",
    "non-financial equity": "The return on shares of non-financial firms",
    "PCQR": "An index of what the other measures have in common. It stands for principal "
    "components quantile regression",
    "PQR": "An index of measures, weighted by how each foretold slumps. It stands for partial "
    "quantile regression",
    "SES": "A firm's expected loss in a crisis, from its MES and leverage. It stands for systemic "
    "expected shortfall",
    "size concentration": "How far a few firms dominate the sector",
    "spillover index": "Share of firms' risk that comes from other firms",
    "SRISK": "Capital that firms would lack after a market crash",
    "StLFSI": "The St. Louis Fed's index of financial stress",
    "stock market": "The return on the stock market",
    "TED spread": "Banks' borrowing rate over the Treasury bill rate",
    "term spread": "The long interest rate less the short one",
    "TES": "The value of the losses that firms' creditors can expect. It stands for total "
    "expected shortfall",
    "turbulence": "How unusual firms' returns are, taken together",
    "VIX": "The stock market's volatility, as options price it",
    "volatility": "How much firms' share prices move, at a yearly rate",
}
TERMS = {
    "adjusted p": "The chance that a useless measure does as well, given all that were tried",
    "AUROC": "The chance that a date before a crisis looks more alarming than a calm one. A coin "
    "scores 0.5, and a perfect warning 1",
    "Brier skill": "The share of the squared error of a probability that is saved",
    "calibrated p": "A p-value from simulated useless measures, of which 1 in 20 pass at 5%",
    "CAViaR": "A test of whether a VaR's exceptions could have been predicted",
    "CFNAI": "The Chicago Fed's index of US economic activity. Zero is growth at its trend",
    "ES": "Expected shortfall: the mean loss, given that it is beyond the VaR",
    "GPD": "The generalised Pareto distribution, which is fitted to a tail alone",
    "growth-at-risk": "The growth that only the worst outcomes, usually 1 in 20, fall below",
    "log-odds": "The logarithm of p / (1 − p), for a probability p",
    "loss saved": "The share of a benchmark's forecast errors that a measure removes",
    "LRMES": "The share of its equity that a firm would lose in a market crash. It stands for "
    "long-run marginal expected shortfall",
    "no evidence": "The measure did no better than luck might. “Down to” gives the weakest true "
    "score that the test would usually have found",
    "only echoes the target": "The measure adds nothing to the latest figures of what it forecasts",
    "PDA": "The share of assets that is expected to be in insolvent banks",
    "PUA": "The share of assets that is expected to be in undercapitalised banks",
    "R²": "The share of a benchmark's forecast errors that a measure removes. 0.05 is 5%",
    "SGED": "The skewed generalised error distribution, which is fitted to all returns",
    "the search": "Trying many measures, of which some look good by luck",
    "too few events": "The measure's past holds too few dates, recessions or crises to judge it",
    "VaR": "Value at risk: the loss that is passed only rarely, such as on 1 day in 100",
}
MEANING = "What it measures"  # the heading of a column of these
ENTRIES = {term: f"{text}." for term, text in (MEASURES | TERMS).items()}
_FOLDED = {term.casefold(): term for term in ENTRIES}
# Where the name of a measure's option is not its term.
_OPTIONS = {"ted": "TED spread", "catfin_daily": "daily CATFIN", "hazard": "default hazard"}
_OPTIONS |= {"balance_sheet": "balance-sheet copula", "srisk_long_run": "SRISK"}
# An abbreviation counts only as it is spelt, and words also with a capital.
_SPELLINGS = {own: term for term in ENTRIES for own in (words.capital(term), term)}
_PATTERN = re.compile(
    rf"(?<![\w-])({'|'.join(map(re.escape, sorted(_SPELLINGS, key=len, reverse=True)))})(?![\w-])"
)


def of_measure(label: str, option: str) -> str:
    """What a measure measures, by its case's name or else its option's; empty if unknown."""
    names = (label.partition(",")[0], _OPTIONS.get(option) or words.option(option))
    terms = (_FOLDED.get(name.casefold(), "") for name in names)
    return next((MEASURES[term].partition(". It ")[0] for term in terms if term in MEASURES), "")


def used(texts: Iterable[str]) -> list[str]:
    """The terms in these texts, in the order of the alphabet."""
    return sorted({_SPELLINGS[one] for one in _PATTERN.findall("\n".join(texts))}, key=str.casefold)
