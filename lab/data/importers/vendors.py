"""What vendors of prices call their fields and their header rows. See `quote_headers`."""

import re

from lab.data.reading.source import fold


def _names(text: str) -> tuple[str, ...]:
    return tuple(map(fold, text.split()))


# Bloomberg, Datastream, Refinitiv, Yahoo and European exchanges. The best of each kind is first.
ADJUSTED = _names(
    "adj_close adjusted_close adjusted close_adj adj_price adjusted_price tot_return_ind "
    "total_return_index tot_return_index_gross_dvds tot_return_index_net_dvds return_index "
    "total_return_index_gross_dividends cierre_ajustado clôture_ajustée chiusura_aggiustata"
)
_CLOSE = _names(
    "close price prices px_last last_price last close_last price_close close_price closing_price "
    "tr_price_close tr_close_price trdprc_1 price_index schluss schlusskurs kurs letzter zuletzt "
    "clôture cloture dernier cours fermeture cierre último ultimo precio chiusura prezzo "
    "fechamento fecho slot slotkoers koers laatste stängning stängningskurs slutkurs senaste "
    "sluttkurs siste lukkekurs päätös zamknięcie zamkniecie ostatnio záró kapanış şimdi "
    "päätöskurssi záróár κλείσιμο závěr terakhir penutupan "
    "цена закрытие 終値 收盘 收盘价 종가"
)
_IN_PERCENT = "day_to_day_tot_return_gross_dvds day_to_day_tot_return_net_dvds chg_pct_1d"
IN_PERCENT = _names(_IN_PERCENT)  # though the header does not say so
WANTED = {
    "price": (*ADJUSTED, *_CLOSE),
    "market_cap": _names(
        "market_cap cur_mkt_cap current_market_cap historical_market_cap market_value "
        "company_market_cap tr_company_market_cap market_capitalization marktkapitalisierung"
    ),
    "return": _names(f"return returns total_return rendite rendement {_IN_PERCENT}"),
}
# A row with these is a bar, which covers a period and closes at its end.
BAR = _names(
    "open high low px_open px_high px_low open_price high_price low_price price_open price_high "
    "price_low opening_price high_1 low_1 open_prc eröffnung eröffnungskurs erster hoch tief "
    "tageshoch tagestief höchstkurs tiefstkurs ouverture ouv haut bas plus_haut plus_bas apertura "
    "máximo mínimo maximo minimo massimo minimo abertura máxima mínima hoog laag öppning högsta "
    "lägsta høy lav otwarcie najwyższy najwyzszy najniższy najnizszy açılış yüksek düşük открытие "
    "avaus ylin alin nyitó nyitóár maximum minimum άνοιγμα υψηλό χαμηλό pembukaan tertinggi "
    "terendah "
    "максимум минимум 始値 高値 安値 开盘 最高 最低 开盘价 最高价 最低价 시가 고가 저가"
)
_OTHER = _names(
    "volume vol px_volume turnover turnover_by_volume acvol_uns volumen umsatz stück stücke "
    "stückzahl volumi volym omsättning volum wolumen hacim объем 出来高 成交量 거래량 bid ask "
    "px_bid px_ask bid_price ask_price vwap trades dividends stock_splits capital_gains change "
    "vaihto forgalom όγκος objem shares_out "
    "number_of_shares eqy_sh_out shares_outstanding unadjusted_price"
)
FIELDS = frozenset((*BAR, *_OTHER, *(name for names in WANTED.values() for name in names)))
# Datastream's datatypes, as in D:DBK(RI).
DATATYPES = {
    "RI": "return index",
    "P": "price",
    "PI": "price index",
    "UP": "unadjusted price",
    "MV": "market value",
    "MVC": "market value",
    "VO": "volume",
    "NOSH": "number of shares",
    "PO": "open",
    "PH": "high",
    "PL": "low",
    "PA": "ask",
    "PB": "bid",
}
MNEMONIC = re.compile(r"(PX|CUR|EQY|TOT|CHG|BS)_[A-Z\d_]+|TR\.\w+")  # a field that we lack
TICKER = re.compile(r"[A-Z]{1,4}|[a-z]{1,4}")  # LOW, OPEN and BID are firms too
SECURITY = re.compile(r".+ (Equity|Index)", re.IGNORECASE)
# Datastream's code for an index has seven characters and no country. A SEDOL has more digits.
INDEX_CODE = re.compile(r"[A-Z&]{4}[A-Z&$\d]{3}(\([A-Z]+\)(~\S+)?)?")
SHARE_CODE = re.compile(r"[A-Z]{1,2}:\w|@\w|\d\w{5}\b|[A-Z.]{1,4}\([A-Z]+\)")
# Exchange rates, futures, yields and French's factors, which come along in many downloads.
NO_FIRM = re.compile(r"\w+=[XFR]?|.+ (Curncy|Comdty|Govt)|Mkt.RF", re.IGNORECASE)

# The first cell of a row that names the firms, best first; and of one that gives their currency.
NAME_ROWS = _names(
    "name ticker tickers symbol symbols security instrument ric code mnemonic loc isin"
)
CURRENCY_ROWS = _names("currency crncy währung devise")
FIRM_COLUMNS = _names("instrument ric security")  # in a file with a row for each date and firm
DEAD = re.compile(r"\s+((DEAD|SUSP)(\s+\d.*)?|(?i:dead|susp)\s*-.*)$")
FAILED = re.compile(r"#ERROR|\$\$ER", re.IGNORECASE)
