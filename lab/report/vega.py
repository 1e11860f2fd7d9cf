"""A chart as Vega-Lite, the format that Altair writes and vl-convert draws.

Vega-Lite pastes field names into code. So the columns become c0, c1 and so on, and users' text
enters only as data. The dictionaries are written out, since building them through Altair's
classes takes about as long as drawing them.
"""

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lab.report import charts
from lab.report.charts import (
    Band,
    Bars,
    Cells,
    Chart,
    Line,
    Mark,
    Panel,
    Points,
    RefLine,
    Stack,
    Whiskers,
)

Spec = dict[str, Any]
WIDTH = 864  # of an export: 9 inches
LETTER_WIDTH = 6.0  # pixels, on average
# The whole range must be this many times the middle four fifths for the scale to be compressed.
OUTLYING = 25
CHOICES_DRAWN = 4  # panels in the picture of a chart with a chooser
CONFIG: Spec = {
    "aria": False,  # its descriptions paste titles into code
    "font": "Helvetica, Arial, Liberation Sans, sans-serif",
    "view": {"stroke": None},
    "title": {"anchor": "start", "frame": "group", "fontSize": 12, "color": charts.INK},
    "axis": {
        **dict.fromkeys(("labelColor", "titleColor", "domainColor", "tickColor"), charts.MUTED),
        "labelFontSize": 11,
        "titleFontSize": 11,
        "titleFontWeight": "normal",
        "gridColor": charts.RULE,
        "gridWidth": 0.6,
    },
    "legend": {
        "orient": "top",
        "labelFontSize": 11,
        "labelLimit": 0,
        "offset": 6,
        "symbolType": "square",
        "symbolOpacity": 1,
        "symbolStrokeWidth": 0,
        "symbolLimit": 0,
        "titleFontWeight": "normal",
        "titleColor": charts.MUTED,
    },
}
# Ticks show the day. With months alone, a value of 31 January would seem to be February's.
_DATES = {"year": "%Y", **dict.fromkeys(("quarter", "month", "week", "date"), "%-d %b %Y")}


def joined(chart: Chart, *, live: bool, flags: Sequence[str] = (), note: str = "") -> Spec:
    """One spec with all the panels, for files and Altair. `live` adds hover and zoom."""
    if chart.chooser:
        chart = replace(chart, panels=chart.panels[:CHOICES_DRAWN])
    legends, shared = colours(chart)
    columns = min(chart.columns, len(chart.panels))
    panels = []
    for number in range(len(chart.panels)):
        drawing = _Drawing(chart, number, legends[number], live)
        width = WIDTH // columns - drawing.margin - 24
        panels.append(drawing.spec(width, WIDTH - 70 if shared else width))
    body = {
        "concat": panels,
        "columns": columns,
        "spacing": 18,
        "resolve": {"scale": {"color": "shared" if shared else "independent"}},
    }
    if note:
        foot = {"text": wrap(note, WIDTH / 5.1, 12), "orient": "bottom", "frame": "bounds"}
        style = {"fontSize": 10, "fontWeight": "normal", "color": charts.MUTED, "offset": 12}
        body["title"] = foot | style
    spec = {"vconcat": [body], "params": _params(legends), "config": CONFIG, "padding": 8}
    if flags:
        flag = {"text": " · ".join(flags), "frame": "bounds", "fontWeight": "normal"}
        spec["title"] = flag | {"color": charts.RED, "fontSize": 11}
    return spec


def by_panel(chart: Chart) -> Spec:
    """A spec for each panel. The page lays them out to suit its window, and draws the legends."""
    legends, shared = colours(chart)
    panels = []
    for number, panel in enumerate(chart.panels):
        drawing = _Drawing(chart, number, legends[number], True)
        spec = drawing.spec(WIDTH // chart.columns, 0)
        spec.pop("title", None)
        panels.append(
            {
                "spec": spec | {"params": _params(legends)},
                "title": panel.title,
                "choice": panel.choice,
                "legend": list(legends[number].items()),
                "columns": {f: n for n, f in drawing.fields.items() if not n.startswith("_")},
                "zoom": f"zoom{number}_{drawing.fields[panel.x]}" if drawing.zooms else "",
            }
        )
    return {"panels": panels, "shared": shared, "chooser": chart.chooser, "config": CONFIG}


def wrap(text: str, width: float, lines: int = 2) -> list[str]:
    """Lines of `width` letters, without the control characters that SVG cannot hold."""
    return textwrap.wrap(_printable(text), int(width), max_lines=lines, placeholder=" …") or [""]


def _printable(text: object) -> str:
    return re.sub("[\x00-\x1f\x7f\u2028\u2029\ud800-\udfff\ufffe\uffff]", " ", str(text))


def _params(legends: list[dict[str, str]]) -> list[Spec]:
    return [{"name": "off", "value": []}, {"name": "names", "value": list(map(list, legends))}]


def colours(chart: Chart) -> tuple[list[dict[str, str]], bool]:
    """Each panel's series with their colours, and whether one legend serves all panels."""
    found: list[dict[str, Mark]] = []
    for panel in chart.panels:
        found.append({})
        for mark in panel.marks:
            rows = panel.frame[panel.frame[mark.where]] if mark.where else panel.frame
            names = rows[mark.by].dropna().unique() if mark.by else filter(None, [mark.label])
            found[-1] |= dict.fromkeys(map(_printable, names), mark)
    every = {name: mark for own in found for name, mark in own.items()}
    shared = len(found) > 1 and all(found) and len(every) <= max(map(len, found))
    found = [every] * len(found) if shared else found
    given = {name: mark.colour for name, mark in every.items() if mark.colour}
    # A series keeps its colour in every panel, and shares it only with those that it never meets.
    for name, mark in every.items():
        if isinstance(mark, Band) and mark.label:
            given[name] = _tint(mark.colour or charts.BLUE, mark.opacity)
        elif name not in given:
            met = [given.get(other) for own in found if name in own for other in own]
            taken = list(given.values())
            palette = (*charts.COLOURS, *charts.MORE_COLOURS)
            given[name] = min(palette, key=lambda one: (met.count(one), taken.count(one)))
    return [{name: given[name] for name in own} for own in found], shared


def _tint(colour: str, opacity: float) -> str:
    return f"rgba({','.join(str(int(colour[i : i + 2], 16)) for i in (1, 3, 5))},{opacity})"


def _kind(column: pd.Series) -> str:
    return {"M": "date", **dict.fromkeys("fiub", "number")}.get(column.dtype.kind, "string")


def _y_columns(mark: Mark) -> list[str]:
    """The columns that a mark draws along y."""
    if isinstance(mark, Band):
        return [mark.low, mark.high]
    return [mark.y] if isinstance(mark, Line | Points | Bars | Stack | Cells) else []


def _rows(panel: Panel) -> list[str]:
    """The labels along y, if y is text."""
    for y in (panel.frame[name] for mark in panel.marks for name in _y_columns(mark)):
        if _kind(y) == "string":
            listed = isinstance(y.dtype, pd.CategoricalDtype)
            return list(map(_printable, y.cat.categories if listed else y.unique()))
    return []


class _Drawing:
    """One panel's layers."""

    def __init__(self, chart: Chart, number: int, legend: dict[str, str], live: bool) -> None:
        self.panel = panel = chart.panels[number]
        self.number, self.legend, self.live, self.aligned = number, legend, live, chart.aligned
        self.frame = charts.with_gaps(panel)
        self.fields = {str(name): f"c{i}" for i, name in enumerate(self.frame)}
        self.columns = {self.fields[str(name)]: column for name, column in self.frame.items()}
        self.ys = list(dict.fromkeys(name for mark in panel.marks for name in _y_columns(mark)))
        self.dated = _kind(self.frame[panel.x]) == "date"
        self.zooms = live and self.dated and self.frame[panel.x].nunique() > 2
        has_boxes = any(isinstance(mark, Bars | Cells) for mark in panel.marks)
        self.ordinal = not self.dated and (has_boxes or _kind(self.frame[panel.x]) == "string")
        named = [m for p in chart.panels for m in p.marks if m.by or _printable(m.label) in legend]
        self.only_lines = all(isinstance(mark, Line | RefLine) for mark in named)
        self.rows, pitch = _rows(panel), 0
        if self.rows:
            lines = max(len(wrap(row, 52, 3)) for row in self.rows)
            pitch = 13 * lines + (9 if has_boxes else 1)
        self.height = panel.height or pitch * len(self.rows) or chart.height
        beside = chart.panels if chart.aligned else [panel]
        letters = [min(len(row), 52) for one in beside for row in _rows(one)]
        self.margin = int(LETTER_WIDTH * max(letters)) + 16 if letters else 56

    def spec(self, width: int, legend_width: int) -> Spec:
        self.x, self.y = self._x(width), self._y()
        longest = LETTER_WIDTH * min(max(map(len, self.legend), default=0), 90) + 32
        key: Spec = {"columns": max(1, int(legend_width // longest)), "labelLimit": legend_width}
        if self.only_lines:
            key |= {"symbolType": "stroke", "symbolStrokeWidth": 3}
        self.colour = {
            "type": "nominal",
            "scale": {"domain": list(self.legend), "range": list(self.legend.values())},
            "legend": key if legend_width else None,
            "title": None,
        }
        layers = [layer for mark in self.panel.marks for layer in self._layers(mark)]
        if self.zooms:
            zoom = {"type": "interval", "encodings": ["x"], "zoom": "wheel![event.ctrlKey]"}
            first = next(layer for layer in layers if "data" not in layer)
            first["params"] = [{"name": f"zoom{self.number}", "select": zoom, "bind": "scales"}]
        layers = [*self._shading(), *layers, *(self._hover() if self.live else ())]
        spec = {"data": self._data(), "layer": layers, "width": width, "height": self.height}
        if self.panel.title:
            spec["title"] = {"text": wrap(self.panel.title, (width + 20) / 6.6, 4)}
        return spec

    def _data(self) -> Spec:
        table = dict(self.columns)
        kinds = {field: _kind(column) for field, column in table.items()}
        for field, column in self.columns.items():
            if kinds[field] == "string":
                table[field] = column.map({v: _printable(v) for v in column.dropna().unique()})
            elif kinds[field] == "number":
                table[field] = column.astype(float).replace([np.inf, -np.inf], np.nan)
        values = pd.DataFrame(table).to_csv(
            index=False, float_format="%.7g", date_format="%Y-%m-%d", lineterminator="\n"
        )
        parse = {field: kind for field, kind in kinds.items() if kind != "string"}
        return {"values": values, "format": {"type": "csv", "parse": parse}}

    def _add_column(self, column: pd.Series) -> str:
        self.columns[field := f"c{len(self.columns)}"] = column
        return field

    def _x(self, width: int) -> Spec:
        panel, x = self.panel, self.frame[self.panel.x]
        axis: Spec = {"grid": False, "title": None if self.dated else _printable(panel.x)}
        found = {"field": self.fields[panel.x], "axis": axis}
        if self.ordinal:
            steps = list(map(_printable, x.unique())) if _kind(x) == "string" else None
            crowded = steps and LETTER_WIDTH * max(map(len, steps)) * len(steps) > width
            axis |= {"labelAngle": -35 if crowded else 0, "labelLimit": 52 * LETTER_WIDTH}
            if any(isinstance(mark, Cells) for mark in panel.marks):
                axis |= {"orient": "top", "ticks": False, "domain": False}
            return found | {"type": "ordinal", "scale": {"domain": steps} if steps else {}}
        axis |= {"tickCount": max(3, width // 85), "labelSeparation": 6}
        if self.dated:
            axis |= {"format": _DATES, "labelFlush": 8}  # or the last label may be cut off
            return found | {"type": "temporal", "scale": {"type": "utc", "padding": 6}}
        scale: Spec = {"zero": False, "nice": False, "padding": 10}
        if panel.x_range:
            scale = {"domain": list(map(float, panel.x_range)), "nice": False}
        if (x.dropna() % 1 == 0).all() and not (panel.x_range and x.nunique() <= 2):
            axis |= {"format": "d", "tickMinStep": 1}
            if x.nunique() <= 12 and not panel.x_range:
                ticks = sorted(map(float, x.dropna().unique()))
                axis |= {"values": ticks, "tickCount": len(ticks), "labelOverlap": "greedy"}
                del axis["tickMinStep"]
        return found | {"type": "quantitative", "scale": scale}

    def _y(self) -> Spec:
        panel = self.panel
        axis: Spec = {"domain": False, "ticks": False, "labelPadding": 5, "title": None}
        if self.aligned:
            axis["minExtent"] = axis["maxExtent"] = self.margin - (0 if self.rows else 15)
        if self.rows:
            broken = {row: lines for row in self.rows if len(lines := wrap(row, 52, 3)) > 1}
            axis |= {"labelColor": charts.INK, "labelLimit": 0, "labelLineHeight": 12}
            if broken:  # at a space, by position, so that the text itself stays out of the code
                cut = "lastindexof(slice(datum.label, 0, 53), ' ')"
                cut = f"({cut} > 0 ? {cut} : 52)"
                two = f"[slice(datum.label, 0, {cut}), truncate(slice(datum.label, {cut}), 56)]"
                axis["labelExpr"] = f"length(datum.label) > 52 ? {two} : datum.label"
            return {"type": "nominal", "scale": {"domain": self.rows}, "axis": axis}
        from_zero = any(isinstance(mark, Bars | Stack) for mark in panel.marks)
        scale: Spec = {"zero": from_zero}
        axis |= {
            "tickCount": max(3, self.height // 36),
            "format": "~%" if panel.percent else ",.12~r",
        }
        title = panel.y
        if panel.y_range:
            scale = {"domain": list(map(float, panel.y_range)), "nice": False}
        elif ticks := self._compressed():
            scale |= {"type": "symlog", "constant": min(filter(None, map(abs, ticks))) / 2}
            scale["nice"] = False
            axis |= {"values": ticks, "tickCount": len(ticks), "labelOverlap": False}
            axis["format"] = ".3~%" if panel.percent else ",.3~r"
            title = f"{title} (compressed scale)".strip()
        axis["title"] = wrap(title, self.height / 5.2, 3) if title else None
        return {"type": "quantitative", "scale": scale, "axis": axis}

    def _compressed(self) -> list[float]:
        """The ticks of a scale that is logarithmic far from zero, if the panel needs one."""
        values = self.frame[self.ys].to_numpy(float, na_value=np.nan).ravel()
        values = values[np.isfinite(values) & (values != 0)]
        if len(values) < 8:
            return []
        low, high = np.quantile(values, [0.1, 0.9], method="nearest")
        usual = max(abs(low), abs(high))
        if np.ptp(values) <= OUTLYING * max(high - low, usual):
            return []
        smallest, ticks = math.floor(math.log10(usual)), [0.0]
        ends = [(sign, (sign * values).max()) for sign in (-1, 1)]
        decades = sum(max(math.log10(end) - smallest, 0) + 0.5 for _, end in ends if end > 0)
        apart = 14 * decades / self.height  # the decades that a label takes
        for sign, end in ends:
            if end >= 10.0**smallest:
                # The peak, rounded down to one digit, and then the powers of ten that have room.
                power = math.floor(math.log10(end))
                own = [math.floor(end / 10.0**power) * 10.0**power]
                for lower in range(power, smallest - 1, -1):
                    own += [10.0**lower] * (math.log10(own[-1]) - lower >= apart)
                ticks += [sign * tick for tick in own]
        return sorted(ticks)

    def _shading(self) -> Iterator[Spec]:
        if spans := self.panel.shaded:
            field = self.x["field"]
            values = [{field: self._x_value(a), "end": self._x_value(b)} for a, b in spans]
            yield {
                "data": {"values": values},
                "mark": {"type": "rect", "color": charts.SHADE, "clip": True, "opacity": 0.8},
                "encoding": {"x": self.x, "x2": {"field": "end"}},
            }

    def _x_value(self, x: Any) -> Any:
        return pd.Timestamp(x).value // 10**6 if self.dated else float(x)

    def _layer(self, mark: Mark, style: Spec, only: str = "", **encoding: Spec) -> Spec:
        """`only` is a field that says which rows to draw."""
        tests = [f"datum.{field}" for field in (self.fields.get(mark.where), only) if field]
        style = {**style, "clip": self.zooms or bool(self.panel.y_range)}
        steps: list[Spec] = []
        if series := self.fields[mark.by] if mark.by else mark.label and "series":
            tests.append(f"indexof(off, datum.{series}) < 0")
            encoding["color"] = {"field": series, **self.colour}
            steps += [] if mark.by else [{"calculate": self._name(mark), "as": series}]
        else:
            style["color"] = mark.colour or charts.BLUE
        steps += [{"filter": " && ".join(tests)}] if tests else []
        return {"mark": style, "encoding": {"x": self.x, **encoding}, "transform": steps}

    def _name(self, mark: Mark) -> str:
        """An expression for a mark's label."""
        return f"names[{self.number}][{list(self.legend).index(_printable(mark.label))}]"

    def _y_field(self, name: str) -> Spec:
        return {"field": self.fields[name], **self.y}

    def _layers(self, mark: Mark) -> Iterator[Spec]:
        dot = {"type": "point", "filled": True, "opacity": 1}
        if isinstance(mark, RefLine):
            style = {"type": "rule", "strokeWidth": 1.2 if mark.label else 0.7}
            layer = self._layer(replace(mark, colour=mark.colour or charts.INK), style)
            layer["mark"]["clip"], row = True, {}
            if mark.y is None:
                row[self.x["field"]] = self._x_value(mark.x)
            else:
                row["at"], layer["encoding"]["y"] = float(mark.y), {"field": "at", **self.y}
                del layer["encoding"]["x"]
            yield layer | {"data": {"values": [row]}}
        elif isinstance(mark, Line):
            style = {"type": "line", "strokeWidth": mark.width, "strokeJoin": "bevel"}
            style |= {"strokeDash": [5, 3]} if mark.dashed else {}
            series = self.frame[mark.by] if mark.by else np.zeros(len(self.frame))
            # Keep the rows' order: a curve may turn back, or go straight up.
            if not (self.ordinal or self.dated):
                style["order"] = False
            yield self._layer(mark, style, y=self._y_field(mark.y))
            known = self.frame[mark.y].notna()
            before, after = (known.groupby(series).shift(n, fill_value=False) for n in (1, -1))
            if (lone := known & ~before & ~after).any():
                only = self._add_column(lone)
                yield self._layer(mark, dot | {"size": 22}, only, y=self._y_field(mark.y))
        elif isinstance(mark, Points) and self.rows:
            style = {"type": "tick", "thickness": mark.size**0.5, "size": 10, "opacity": 1}
            style["orient"] = "vertical"
            yield self._layer(mark, style, "", y=self._y_field(mark.y), **self._tooltip())
        elif isinstance(mark, Points):
            style, y = dot | {"size": mark.size}, self._y_field(mark.y)
            if mark.filled:
                hollow = {"filled": False, "fill": "white", "strokeWidth": 1.2}
                yield self._layer(mark, style | hollow, y=y)
            yield self._layer(mark, style, self.fields.get(mark.filled, ""), y=y)
        elif isinstance(mark, Band):
            thin = isinstance(mark, Whiskers) or self.frame[mark.low].count() < 2
            style = {"type": "rule", "strokeWidth": 2} if thin else {"type": "area"}
            style["opacity"] = 1 if mark.label else mark.opacity
            yield self._layer(
                mark, style, y=self._y_field(mark.low), y2={"field": self.fields[mark.high]}
            )
        elif isinstance(mark, Bars):
            offset = {"xOffset": self._order(mark)} if mark.by and self.ordinal else {}
            y = self._y_field(mark.y) | {"stack": None}
            yield self._layer(mark, {"type": "bar"}, "", y=y, **offset, **self._tooltip())
        elif isinstance(mark, Stack):
            few = self.frame.dropna(subset=mark.y)[self.panel.x].nunique() < 3
            style = {"type": "bar", "size": 24} if few else {"type": "area", "opacity": 0.9}
            yield self._layer(mark, style, "", **self._stacked(mark))
        elif isinstance(mark, Cells):
            yield from self._cells(mark)

    def _order(self, mark: Mark) -> Spec:
        series = self.frame[mark.by] if mark.by else np.zeros(len(self.frame))
        codes = self._add_column(pd.Series(pd.factorize(series)[0]))
        # Without a sort, Vega-Lite would paste the series' names into code to make one.
        return {"field": codes, "type": "ordinal", "sort": "ascending"}

    def _stacked(self, mark: Stack) -> Spec:
        y = self._y_field(mark.y) | {"stack": "zero", "impute": None}
        return {"y": y, "order": self._order(mark)}

    def _cells(self, mark: Cells) -> Iterator[Spec]:
        ends = sorted([(mark.red, "#dd6b58"), (mark.blue, "#5b9bd0")])
        scale = {
            "domain": [ends[0][0], (mark.red + mark.blue) / 2, ends[1][0]],
            "range": [ends[0][1], "#f7f7f7", ends[1][1]],
            "clamp": True,
            "interpolate": "rgb",
        }
        bar = {"title": _printable(mark.value), "orient": "bottom", "gradientThickness": 9}
        fill: Spec = {"field": self.fields[mark.value], "type": "quantitative", "scale": scale}
        place = {"x": self.x, "y": self._y_field(mark.y)}
        style: Spec = {"type": "rect", "stroke": "white"}
        if self.dated:  # a period is dated by its last day, and reaches back to the row's previous
            x, rows = self.frame[self.panel.x], self.frame[mark.y]
            step = x.groupby(rows).diff().groupby(rows).transform("median")
            start = x - step.fillna(pd.Timedelta(days=30)) * 1.1
            place["x2"], style = {"field": self._add_column(start)}, {"type": "rect", "clip": True}
        fill["legend"] = None if mark.text else bar
        yield {"mark": style, "encoding": {**place, "fill": fill, **self._tooltip()}}
        if mark.text:
            size = 8.5 if self.frame[self.panel.x].nunique() > 9 else 11
            words = {"text": {"field": self.fields[mark.text]}, **self._tooltip()}
            style = {"type": "text", "fontSize": size, "color": charts.INK}
            yield {"mark": style, "encoding": {"x": place["x"], "y": place["y"], **words}}

    def _tooltip(self) -> Spec:
        entries = []
        for name, field in self.fields.items():
            # Vega-Lite pastes a title into code. The space keeps it from being a reserved word.
            title = _printable(name).translate({ord("\\"): "⧵", ord('"'): "”"}) + " "
            how = {
                "date": {"type": "temporal", "timeUnit": "utcyearmonthdate", "format": "%Y-%m-%d"},
                "number": {"type": "quantitative", "format": ",.6~r"},
                "string": {"type": "nominal", "format": "c"},  # or `nearest` loses the text
            }[_kind(self.columns[field])]
            entries += [] if name.startswith("_") else [{"field": field, "title": title, **how}]
        return {"tooltip": entries} if self.live else {}

    def _hover(self) -> Iterator[Spec]:
        """A ring on the value nearest to the pointer, with its whole row."""
        marks = self.panel.marks
        drawn = [mark for mark in marks if isinstance(mark, Line | Points)]
        stack = next((mark for mark in marks if isinstance(mark, Stack)), None)
        names = [mark.y for mark in drawn] or [m.high for m in marks if isinstance(m, Band)]
        if self.rows or not (names or stack):
            return
        by = next((self.fields[mark.by] for mark in marks if mark.by), None)
        steps: list[Spec] = [{"filter": f"indexof(off, datum.{by}) < 0"}] if by else []
        if stack:
            place = self._stacked(stack)
        else:
            fields = [self.fields[name] for name in dict.fromkeys(names)]
            steps.append({"fold": fields, "as": ["key", "at"]})
            place = {"y": {"field": "at", **self.y}}
            for mark in drawn:  # or a line that is switched off would still stretch the scale
                if mark.label and sum(other.y == mark.y for other in drawn) == 1:
                    test = f"datum.key != '{self.fields[mark.y]}'"
                    test += f" || indexof(off, {self._name(mark)}) < 0"
                    steps.append({"filter": test})
        near = {"type": "point", "nearest": True, "on": "pointermove", "clear": "pointerout"}
        chosen = {"param": f"near{self.number}", "empty": False, "value": 1}
        yield {
            "transform": steps,
            "params": [{"name": chosen["param"], "select": near}],
            "mark": {"type": "point", "color": charts.INK, "size": 60, "clip": True},
            "encoding": {
                "x": self.x,
                "opacity": {"condition": chosen, "value": 0},
                **place,
                **self._tooltip(),
            },
        }
