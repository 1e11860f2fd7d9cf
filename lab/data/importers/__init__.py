"""Providers' files as tables of a dataset. An importer reads; `lab.data.adding` writes."""

# Kind: its module and function, and what it takes. Named, not imported, so that --help is quick.
KINDS = {
    "fred": ("macro:fred", "a CSV or Excel download from FRED"),
    "fred_md": ("macro:fred_md", "FRED-MD or FRED-QD"),
    "macro": ("statistics:macro", "series by region: SDMX-CSV, Eurostat, the ECB, the World Bank"),
    "crises": ("crises:crises", "a list of crises, as Laeven and Valencia's or the ESRB's"),
    "alfred": ("vintages:alfred", "a series' releases from ALFRED"),
    "philadelphia": ("vintages:philadelphia", "the Philadelphia Fed's real-time data set"),
    "cfnai": ("macro:cfnai", "the Chicago Fed National Activity Index"),
    "ads": ("macro:ads", "the Philadelphia Fed's business conditions index"),
    "french": ("french:french", "factors or portfolios from Kenneth French's library"),
    "fdic": ("fdic:fdic", "the FDIC's lists of failed banks, or its count of banks"),
    "yfinance": ("stocks:yfinance", "prices saved by yfinance"),
    "prices": ("stocks:prices", "adjusted prices, wide or long"),
    "returns": ("stocks:returns", "daily or monthly returns, wide or long"),
    "market_caps": ("stocks:market_caps", "market caps, wide or long"),
    "workbook": ("workbook:workbook", "a workbook for Belluzzo's SystemicRisk"),
    "crsp": ("crsp:crsp", "CRSP's daily or monthly stock file, in either layout"),
    "compustat": ("accounts:compustat", "Compustat's quarterly or annual fundamentals"),
    "y9c": ("accounts:y9c", "the Federal Reserve's FR Y-9C reports"),
    "forecasts": ("forecasts:forecasts", "VaR, ES and P&L by desk, long or wide"),
}
