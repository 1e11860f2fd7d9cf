"""Providers' files as tables of a dataset. An importer reads; `lab.data.adding` writes."""

# Kind: the module with that function, and what it takes. Named, not imported, for a quick --help.
KINDS = {
    "fred": ("macro", "a CSV or Excel download from FRED"),
    "fred_md": ("macro", "FRED-MD or FRED-QD"),
    "macro": ("statistics", "series by region: SDMX-CSV, Eurostat, the ECB, the World Bank"),
    "crises": ("crises", "a list of crises, as Laeven and Valencia's or the ESRB's"),
    "alfred": ("vintages", "a series' releases from ALFRED"),
    "philadelphia": ("vintages", "the Philadelphia Fed's real-time data set"),
    "cfnai": ("macro", "the Chicago Fed National Activity Index"),
    "ads": ("macro", "the Philadelphia Fed's business conditions index"),
    "french": ("french", "factors or portfolios from Kenneth French's library"),
    "fdic": ("fdic", "the FDIC's lists of failed banks, or its count of banks"),
    "yfinance": ("stocks", "prices saved by yfinance"),
    "prices": ("stocks", "adjusted prices, wide or long"),
    "returns": ("stocks", "daily or monthly returns, wide or long"),
    "market_caps": ("stocks", "market caps, wide or long"),
    "workbook": ("workbook", "a workbook for Belluzzo's SystemicRisk"),
    "crsp": ("crsp", "CRSP's daily or monthly stock file, in either layout"),
    "compustat": ("accounts", "Compustat's quarterly or annual fundamentals"),
    "y9c": ("accounts", "the Federal Reserve's FR Y-9C reports"),
    "forecasts": ("forecasts", "VaR, ES and P&L by desk, long or wide"),
}
