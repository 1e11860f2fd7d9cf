"""Who is connected to whom, on any date, for each measure that has a table of links."""

from collections.abc import Iterator

from lab.report import words
from lab.report.blocks import Block, Network, Note
from lab.report.view import View, capped, labels, shared

TITLE = "Who is connected to whom"
ORDER = 46
ALL_SWEEPS = True
MAX_MEASURES = 4
MAX_LINKS = 200_000  # of one measure; more are thinned to month ends, and then to the latest


def build(view: View) -> Iterator[Block]:
    files = (view.folder.path / place / "links.csv" for place in view.measures["outputs"])
    if (found := view.measures.loc[[file.is_file() for file in files]]).empty:
        return
    from measures.comparators.connectedness import MAX_LINKS as LINKS_OF_A_DATE  # slow to import

    found = view.by_region(found.head(MAX_MEASURES + 1))
    for index, name in labels(found).head(MAX_MEASURES).items():
        links = view.measure_table(found.loc[index], "links")
        if links is None or not {"date", "from", "to", "weight"} <= set(links) or links.empty:
            continue
        dates = links["date"].nunique()
        if len(links) > MAX_LINKS:
            last = links.groupby(links["date"].dt.to_period("M"))["date"].transform("max")
            links = links[links["date"] == last]
            links = links[links["date"] > links["date"].iloc[-MAX_LINKS:].min()]
        shares = found.at[index, "unit"] == "share of variance"
        meaning = (
            "the percent of the variance of the column's forecast error that comes from the row's "
            "shocks"
            if shares
            else "the weight of the link from its row to its column. For a Granger test that is "
            "the size of a significant statistic, and one pair in twenty has such a link by chance"
        )
        cut = links.groupby("date").size().max() >= LINKS_OF_A_DATE
        yield Network(
            name=f"links_{name}",
            title=f"Links between firms: {name}",
            runs=found.loc[[index]],
            links=links,
            percent=shares,
            caption=words.sentences(
                f"A cell is {meaning}. The matrix has the 20 firms with the most weight among "
                "the date's strongest links. A blank is a weaker link, none, or the firm itself.",
                f"Only a date's {LINKS_OF_A_DATE} strongest links are kept. Among many firms they "
                "are a small part of the whole, so rank the firms in the section Firms." * int(cut),
                capped(links["date"].nunique(), dates, "dates", "the latest month ends"),
            ),
            settings=shared(found.loc[[index]]),
        )
    if len(found) > MAX_MEASURES:
        yield Note(f"Shown: the first {MAX_MEASURES} measures. Each has its own links.csv.")
