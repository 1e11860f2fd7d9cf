"""The page, driven as a reader would."""

import base64
import csv
import itertools
import json
import re
import shutil
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

from lab.report import page, write_report

DATES = pd.date_range("2007-01-31", "2009-12-31", freq="ME")
NASTY = '</script><b id="x">Банк \\"+alert(1)+"\' {{7*7}} datum.c0'
FIRMS = {"C": "Citigroup", "LEH": "Lehman", "=X": NASTY}


def fill(folder):
    """Two variants of a measure by firm, at six horizons each. Lehman leads until it leaves."""
    firms = pd.DataFrame(
        [
            (date, firm, name, {"C": 1000.0 + month, "LEH": 5000.0, "=X": -1.0}[firm])
            for month, date in enumerate(DATES)
            for firm, name in FIRMS.items()
            if firm != "LEH" or date < pd.Timestamp("2008-09-15")
        ],
        columns=["date", "firm", "name", "mes"],
    )
    settings = {"measure._target_": "lab.measures.mes.Mes"}
    for level, estimator in enumerate(["gpd", NASTY], 1):
        series = pd.DataFrame({"date": DATES, "value": level * 10.0 + np.arange(36) / 36})
        about = {"measure": "mes", "estimator": estimator, "simulated": 1}
        tables = {"series": series, "firms": firms}
        outputs = folder.measure(f"m{level}", tables, unit=NASTY, **about)
        for steps in (1, 2, 3, 6, 9, 12):
            coef = -level * steps / 8
            terms = pd.DataFrame({"term": ["measure", NASTY], "coef": [coef, 7.0]})
            made = pd.DataFrame({"date": DATES, "forecast": 1.0, "outcome": series["value"]})
            folder.run(
                {"coef": coef, "std_error": 0.5, "p_conventional": 0.01},
                {**settings, "horizon.steps": steps, "estimator.name": estimator},
                {"coefficients": terms, "predictions": made},
                horizon=f"{steps}m",
                outputs=outputs,
                overrides=f"measure=mes horizon={steps}m",
                **about,
            )
    table = {"title": "Slopes", "rows": "horizon", "columns": "estimator", "values": "coef"}
    figure = {"title": NASTY, "x": "estimator", "y": "coef", "where": {"horizon": "1m"}}
    figure["labels"] = {"coef": NASTY, "estimator": "__proto__"}
    folder.sweep(experiment="trial", study={"tables": {"t": table}, "figures": {"f": figure}})


class Reader:
    def __init__(self, browser):
        self.browser = browser

    def open(self, file):
        self.browser.get(file.as_uri())
        self.until(lambda: self.all("body.ready"))

    def until(self, found):
        return WebDriverWait(self.browser, 20, 0.05).until(lambda _: found())

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def one(self, selector):
        (node, *_) = self.until(lambda: self.all(selector))
        self.browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", node)
        return node

    def rows(self, within):
        script = "return [...document.querySelectorAll(arguments[0])].map("
        script += "row => [...row.cells].map(cell => cell.textContent))"
        return self.browser.execute_script(script, f"{within} tbody tr")

    def domain(self, within, scale):
        script = "return arguments[0].views[0].scale(arguments[1]).domain().map(Number)"
        return self.browser.execute_script(script, self.all(f"{within} .chart")[0], scale)

    def download(self, within, label, to):
        self.browser.execute_cdp_cmd(
            "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(to)}
        )
        self.one(f"{within} figcaption").find_element(By.LINK_TEXT, label).click()
        (file,) = self.until(lambda: list(to.glob("*.csv")))
        return list(csv.reader(file.read_text("utf-8-sig").splitlines()))

    def assert_quiet(self):
        """No error on the console, and no request but for the page itself."""
        assert [e for e in self.browser.get_log("browser") if e["level"] == "SEVERE"] == []
        events = [json.loads(e["message"])["message"] for e in self.browser.get_log("performance")]
        asked = [e for e in events if e["method"] == "Network.requestWillBeSent"]
        schemes = {e["params"]["request"]["url"].partition(":")[0] for e in asked}
        assert "file" in schemes and schemes <= {"file", "data", "blob"}


@pytest.fixture
def reader(browser, folder, monkeypatch):
    fill(folder)
    monkeypatch.setattr(page, "IN_HTML", 10)
    opened = Reader(browser)
    opened.open(write_report(folder.path))
    return opened


def test_charts_hover_switch_off_and_zoom_and_names_stay_text(reader):
    assert [node.text for node in reader.all("#x, section .warning")] == []
    chart = "[data-name=measures]"
    assert [button.text for button in reader.all(f"{chart} .legend button")] == ["GPD", NASTY]
    ActionChains(reader.browser).move_to_element_with_offset(
        reader.one(f"{chart} svg"), 0, 60
    ).perform()
    tip = reader.until(lambda: reader.all("#vg-tooltip-element.visible"))[0].text
    assert "GPD" in tip and "2008-0" in tip and "10.4" in tip

    assert reader.domain(chart, "y")[1] > 20
    reader.all(f"{chart} .legend button")[1].click()
    reader.until(lambda: reader.domain(chart, "y")[1] < 12)
    for end in reader.all(f"{chart} input.date"):
        end.send_keys("2008", Keys.ENTER)
    year = [pd.Timestamp(day).value // 10**6 for day in ("2008-01-01", "2009-01-01")]
    reader.until(lambda: reader.domain(chart, "x") == pytest.approx(year, abs=5 * 86_400_000))

    drawn = reader.one("[data-name=trial_f] svg").get_attribute("textContent")
    assert drawn.count("alert(1)") == 2  # an axis's title, and a tick
    reader.assert_quiet()


def test_tables_lead_to_runs_dates_and_firms(reader):
    runs = "[data-name=runs_regression]"
    assert len(reader.rows(runs)) == 12  # two more than the HTML holds
    next(head for head in reader.all(f"{runs} th") if head.text == "Coefficient").click()
    assert [row[3] for row in reader.rows(runs)[:3]] == ["−3.000", "−2.250", "−1.500"]
    reader.one(f"{runs} input").send_keys("gpd -1.500")
    assert [row[:2] for row in reader.rows(runs)] == [["GPD", "12 months"]]
    reader.one(f"{runs} tbody tr").click()
    assert reader.one("dialog pre").text == "srlab measure=mes horizon=12m"
    reader.until(lambda: len(reader.rows("dialog")) == 2 + len(DATES))
    assert reader.rows("dialog")[:2] == [["measure", "−1.500"], [NASTY, "7"]]
    assert reader.all("dialog svg")
    reader.one("dialog > button").click()

    assert [row[1] for row in reader.rows(".firms")] == ["Citigroup (C)", f"{NASTY} (=X)"]
    Select(reader.one("[aria-label=Date]")).select_by_visible_text("2008-03-31")
    assert reader.rows(".firms")[:2] == [
        ["1", "Lehman (LEH)", "5,000"],
        ["2", "Citigroup (C)", "1,014"],
    ]
    reader.one(".firms tbody tr").click()
    reader.until(lambda: reader.all(".firms .drawn"))
    assert reader.one(".firms h4").text == "Lehman (LEH)"
    reader.assert_quiet()


def test_sent_alone_it_downloads_or_says_what_is_missing(reader, folder, tmp_path):
    reader.open(shutil.copy(folder.path / "report.html", tmp_path / "alone.html"))
    header, first, *_ = reader.download("[data-name=measures]", "Data", tmp_path / "chart")
    assert dict(zip(header, first, strict=True)) == {
        "Line": "GPD",
        "Date": "2007-01-31",
        "Value": "10",
        "flags": "Simulated data",
    }
    assert reader.download("[data-name=trial_t]", "CSV", tmp_path / "t")[1][:2] == ["1m", "-0.125"]
    history = reader.download("[data-name=firms]", "This history", tmp_path / "firm")
    assert history[15][:4] == ["C", "2008-03-31", "1014", "2"] and history[-1][3] == "1"
    reader.assert_quiet()
    reader.one("[data-name=measures] figcaption").find_element(By.LINK_TEXT, "PDF").click()
    assert "figures/measures.pdf is missing" in reader.one("figcaption .warning").text


def test_the_monitor_draws_and_a_run_has_a_command_of_its_own(browser, run, out):
    run("experiment=monitor", "data=demo_world", "data.years=30", "test=none")
    reader = Reader(browser)
    reader.open(write_report(out))
    for name in ("monitor_regions", "monitor_history"):
        assert reader.all(f"[data-name={name}] .chart.drawn")
    reader.one("[data-name=monitor] .tools input").send_keys("arden credit gap")
    assert [row[:2] for row in reader.rows("[data-name=monitor]")] == [["Arden", "credit gap"]]
    reader.one("[data-name=runs_none] tbody tr").click()
    command = reader.one("dialog pre").text
    assert "data=demo_world" in command and "experiment" not in command
    reader.assert_quiet()


def test_it_fits_half_a_window_and_its_tables_need_no_script(reader):
    command = reader.browser.execute_cdp_cmd
    half = {"width": 680, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    try:
        command("Emulation.setDeviceMetricsOverride", half)
        widest = "return document.documentElement.scrollWidth"
        reader.until(lambda: reader.browser.execute_script(widest) <= 680)
        command("Emulation.setScriptExecutionDisabled", {"value": True})
        reader.browser.refresh()
        shown = reader.browser.find_element(By.TAG_NAME, "main").text
    finally:
        command("Emulation.setScriptExecutionDisabled", {"value": False})
        command("Emulation.clearDeviceMetricsOverride", {})
    assert "1 Citigroup 1,035" in shown and "only the first 10 of 12 rows" in shown
    assert "12 months −1.500 −3.000" in shown


def test_the_filter_matches_values_and_not_fragments(browser, folder):
    for sample, steps in itertools.product(("financial", "nonfinancial"), (1, 3, 12, 13, 30)):
        for measure in ("covar", "delta_covar", "credit_gap", "credit_gap_abroad"):
            about = {"measure": measure, "sample": sample, "horizon": f"{steps}m"}
            folder.run({"hits": 3.33}, {"horizon.steps": steps}, **about)
    reader, table = Reader(browser), "[data-name=runs_regression]"
    reader.open(write_report(folder.path))

    def kept(typed, column):
        reader.one(f"{table} input").send_keys(Keys.CONTROL, "a", Keys.NULL, typed)
        return Counter(row[column] for row in reader.rows(table))

    assert kept("3 months", 2) == {"3 months": 8}
    assert kept("financial", 1) == {"financial": 20}
    assert kept("credit gap 1 month", 0) == {"credit gap": 2}
    assert kept("abroad nonfin", 1) == {"nonfinancial": 5}  # a word of a value, and one half typed
    assert kept("2 months", 2) == {}
    assert kept(Keys.DELETE, 1).total() == 40
    Select(reader.one(f"{table} [aria-label='Filter by Horizon']")).select_by_value("3 months")
    assert kept("covar", 0) == {"CoVaR": 2}
    assert "distress" in reader.one(f"{table} tbody abbr").get_attribute("title")
    reader.assert_quiet()


def test_a_zoom_outlasts_the_firm_and_a_wrong_date_is_marked(reader):
    for end in reader.all(".firms input.date"):
        end.send_keys("2008", Keys.ENTER)
    year = [pd.Timestamp(day).value // 10**6 for day in ("2008-01-01", "2009-01-01")]
    reader.until(lambda: reader.domain(".firms", "x") == pytest.approx(year, abs=9 * 86_400_000))
    Select(reader.one("[aria-label=Firm]")).select_by_visible_text("Lehman (LEH)")
    reader.until(lambda: reader.all(".firms .drawn") and reader.one(".firms h4").text[0] == "L")
    reader.until(lambda: reader.domain(".firms", "x") == pytest.approx(year, abs=9 * 86_400_000))
    for typed, said in (
        ("2008-13", "Write a date"),
        ("2008-02-30", "Write a date"),
        ("2030", "no such"),
    ):
        reader.one(".firms input.date").send_keys(Keys.CONTROL, "a", Keys.NULL, typed, Keys.ENTER)
        assert said in reader.one(".firms output").text and reader.all(".firms input:invalid")
    reader.assert_quiet()


def test_any_country_can_be_chosen(browser, run, out):
    words = ["data=demo_world", "measure=nfci", "target=gdp_growth", "test=growth_at_risk"]
    run(*words, "test.oos_start=2010", "test.resamples=99")
    latest = pd.read_csv(next(out.glob("runs/*/latest.csv"))).set_index("region")["growth_at_risk"]
    reader = Reader(browser)
    reader.open(write_report(out))
    menu = Select(reader.one("[data-name=fan] select"))
    assert [option.text for option in menu.options] == sorted(latest.index) and len(latest) > 4
    assert menu.first_selected_option.text == latest.idxmin()
    menu.select_by_visible_text(best := latest.idxmax())
    titles = "return [...document.querySelectorAll('.chart h4')].map(title => title.textContent)"
    reader.until(lambda: best in browser.execute_script(titles))  # the next chart follows
    (title,) = reader.all("[data-name=fan] h4")
    assert title.text.startswith(best) and f"by {abs(latest[best]):.1%} or" in title.text
    reader.until(lambda: reader.all("[data-name=fan] svg .mark-area path"))
    reader.assert_quiet()


def test_the_monitor_prints_as_a_brief(browser, run, out):
    run("experiment=monitor", "data=us_public", "test.resamples=99")
    reader, command = Reader(browser), browser.execute_cdp_cmd
    reader.open(write_report(out))

    def printed():
        pdf = base64.b64decode(command("Page.printToPDF", {"preferCSSPageSize": True})["data"])
        command("Emulation.setEmulatedMedia", {"media": "print"})
        try:
            return re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", pdf), reader.one("main").text
        finally:
            command("Emulation.setEmulatedMedia", {"media": ""})

    pages, text = printed()
    assert 1 <= len(pages) <= 3 and set(pages) == {(b"594", b"841")}  # A4, in points
    for said in ("a 1-in-20 chance that GDP", "Yield of Baa corporate bonds", "Warnings through"):
        assert said in text
    assert not re.search(r"Settings:|Finished runs|skipped|\w=\w|Filter rows", text)
    reader.one("#whole").click()
    assert "Warnings and failures" in printed()[1]


def test_the_links_of_any_date(browser, folder):
    rows = [
        (DATES[0], "007", NASTY, 0.25),
        (DATES[0], "NA", "007", 0.1),
        (DATES[1], "NA", "007", 0.5),
    ]
    tables = {"links": pd.DataFrame(rows, columns=["date", "from", "to", "weight"])}
    folder.run(outputs=folder.measure("spillover_index", tables, unit="share of variance"))
    reader = Reader(browser)
    reader.open(write_report(folder.path))
    assert reader.rows(".matrix") == [["NA", "", "50.0"], ["007", "", ""]]
    Select(reader.one(".network select")).select_by_visible_text("2007-01-31")
    assert reader.rows(".matrix")[0] == ["007", "", "25.0", ""] and not reader.all("#x")
    assert reader.rows(".links > div:last-child") == [
        ["007", NASTY, "25.00"],
        ["NA", "007", "10.00"],
    ]
    reader.assert_quiet()
