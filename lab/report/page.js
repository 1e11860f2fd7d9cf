// Makes the report's tables and charts interactive. Text from the data enters the page only as text nodes.
"use strict";
(() => {
  const PAGE = 300; // rows of a table at a time
  const ERRORS_ONLY = 1; // Vega warns of every layer without values
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];

  function make(tag, properties = {}, ...children) {
    const node = Object.assign(document.createElement(tag), properties);
    node.append(...children);
    return node;
  }

  function unzip(text) {
    const binary = atob(text), bytes = new Uint8Array(binary.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
  }
  const unpack = (text) => unzip(text).json();

  function number(value) {
    if (typeof value !== "number") return value ?? "";
    const size = Math.abs(value), digits = Number.isInteger(value) || size >= 1000 ? 0 : size >= 100 ? 1 : 3;
    const how = size && size < 0.1 ? { maximumSignificantDigits: 3 }
      : { minimumFractionDigits: digits, maximumFractionDigits: digits };
    return (size && size < 1e-5 ? value.toExponential(2) : value.toLocaleString("en-US", how)).replaceAll("-", "−");
  }
  const isNumber = (text) => /^-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/.test(text);

  function download(label, name, content) {
    const save = () => {
      const href = URL.createObjectURL(new Blob(["\ufeff", content()], { type: "text/csv" }));
      make("a", { href, download: name }).click();
    };
    return make("a", { href: "#", onclick: (event) => { event.preventDefault(); save(); } }, label);
  }

  function csv(rows) {
    // A spreadsheet would run text that starts like a formula.
    const inert = (text) => (/^\s*[=+\-@]/.test(text) && !isNumber(text) ? `'${text}` : text);
    const cell = (value) => `"${inert(String(value ?? "")).replaceAll('"', '""')}"`;
    return rows.map((row) => row.map(cell).join(",")).join("\n") + "\n";
  }

  // CSV text, with a line break after each row, as an object for each row.
  function parse(text) {
    const rows = [[]];
    for (const [, quoted, plain, end] of text.matchAll(/(?:"((?:[^"]|"")*)"|([^,\n]*))([,\n])/g)) {
      rows.at(-1).push(plain ?? quoted.replaceAll('""', '"'));
      if (end === "\n") rows.push([]);
    }
    return rows.slice(1, -1).map((row) => Object.fromEntries(rows[0].map((name, i) => [name, row[i] ?? ""])));
  }

  // ---- Terms

  const meanings = new Map(all("#terms dl div").flatMap(({ children: [{ textContent: term }, meaning] }) => (
    [term, term.replace(/^[a-z]/, (letter) => letter.toUpperCase())].map((spelt) => [spelt, meaning.textContent]))));
  const spellings = [...meanings.keys()].sort((a, b) => b.length - a.length).join("|") || "(?!)";
  const TERM = new RegExp(`(?<![\\p{L}\\d_-])(${spellings})(?![\\p{L}\\d_-])`, "u");

  // A browser would break a line between a minus sign and a currency's symbol.
  const signed = (text) => text.split(/(−\p{Sc})/u).map((part, i) => (i % 2 ? make("nobr", {}, part) : part));

  // A text as nodes, in which each term gives its meaning when pointed at.
  const explained = (text) => text.split(TERM).flatMap((part, i) => (i % 2 ? make("abbr", { title: meanings.get(part) }, part) : signed(part)));

  function explain(parent) {
    for (const node of [...parent.childNodes]) if (node.nodeType === Node.TEXT_NODE) node.replaceWith(...explained(node.data));
  }

  // ---- Tables

  const SPAN = /^(\d+) ?(d|day|w|week|m|month|q|quarter|y|year)s?$/; // a horizon

  function sortKey(text) {
    const found = /^(\d{4})-(\d\d)-(\d\d)$/.exec(text);
    if (found) return Number(found.slice(1).join(""));
    const span = SPAN.exec(text);
    if (span) return span[1] * { d: 1, w: 7, m: 30, q: 91, y: 365 }[span[2][0]];
    const scale = 1000 ** (["thousand", "million", "billion", "trillion"].indexOf(text.split(" ").at(-1)) + 1);
    const value = scale * parseFloat(text.replaceAll("−", "-").replace(/^[(<]|[,$€£]|[A-Z]{3} (?=\d)/g, ""));
    return Number.isNaN(value) ? text.toLowerCase() : text[0] === "<" ? value * 0.999 : value;
  }

  function compare(a, b, sign) {
    if (a === "" || b === "") return (a === "") - (b === ""); // blanks come last either way
    if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
    return a < b ? -sign : a > b ? sign : 0;
  }

  // A table that is wider than the window gets less padding before it scrolls.
  function fit(box) {
    box.classList.remove("tight");
    box.classList.toggle("tight", box.scrollWidth > box.clientWidth + 1);
    // The rows' labels stay in sight, as far as they leave half the room for the numbers.
    const heads = all("thead tr:last-child th", box).slice(0, Number(box.dataset.stubs || 0));
    let left = 0;
    for (const [i, head] of heads.entries()) {
      box.style.setProperty(`--left${i}`, left + head.offsetWidth < box.clientWidth / 2 ? `${left}px` : "auto");
      left += head.offsetWidth;
    }
  }
  addEventListener("resize", () => all(".scroll").forEach(fit));

  const wordsOf = (text) => text.toLowerCase().normalize("NFD").replace(/[\u0300-\u036f]/g, "").replaceAll("−", "-").split(/[\s_;:()*†]+|,(?!\d)/).filter(Boolean);

  // A test of a row for typed words. Those that spell a cell's whole value match only that value, so
  // "3 months" is not "13 months", nor "CoVaR" "delta CoVaR". Any other matches a whole word.
  function search(typed, rows) {
    const wanted = wordsOf(typed), tests = [];
    const values = (row) => (row.values ??= new Set(row.cells.map((cell) => wordsOf(cell).join(" "))));
    const holds = (row, phrase) => [...values(row)].some((value) => ` ${value} `.includes(phrase));
    const kinds = [
      (phrase) => (row) => values(row).has(phrase) || phrase === row.id,
      (phrase) => (row) => holds(row, ` ${phrase} `),
    ];
    for (let from = 0, to; from < wanted.length; from = to) {
      let test;
      for (to = wanted.length; to > from; to--) {
        const phrase = wanted.slice(from, to).join(" ");
        if ((test = kinds.map((kind) => kind(phrase)).find((own) => rows.some(own)))) break;
      }
      if (!test) { // the last word may be half typed
        const word = wanted[from], unfinished = (to = from + 1) === wanted.length && !/\d/.test(word);
        test = (row) => unfinished && holds(row, ` ${word}`);
      }
      tests.push(test);
    }
    return (row) => tests.every((test) => test(row));
  }

  // A menu for each column that sorts the rows into groups.
  function menus(heads, rows, onchange) {
    return heads.flatMap((head, i) => {
      const values = [...new Set(rows.map((row) => row.cells[i]))].filter(Boolean);
      if ((head.classList.contains("n") && !SPAN.test(values[0])) || values.length < 2 || values.length > Math.min(rows.length / 2, 300)) return [];
      const name = head.textContent || "Group", options = values.map((value) => new Option(value, value));
      return make("select", { ariaLabel: `Filter by ${name}`, column: i, onchange }, new Option(`${name}: all`, ""), ...options);
    });
  }

  // Makes the table in `box` sort and filter. A row is {cells, id}, and `open` takes its id.
  function makeInteractive(box, rows, open) {
    const body = box.querySelector("tbody"), heads = all("thead tr:last-child th", box);
    const stubs = Number(box.dataset.stubs || 0), chosen = menus(heads, rows, show);
    const filter = make("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
    const count = make("span"), more = make("button", { onclick: () => { limit += 5 * PAGE; show(); } }, "Show more");
    const tools = make("div", { className: "tools" }, filter, ...chosen, count, more);
    let column = -1, sign = 1, limit = PAGE;

    function placed(cell, i) {
      if (heads[i].classList.contains("detail")) cell.classList.add("detail");
      if (i < stubs) { cell.classList.add("pinned"); cell.style.left = `var(--left${i})`; }
      return cell;
    }
    for (const row of [heads[0].parentNode, ...all("tfoot tr", box)]) [...row.cells].forEach(placed);

    function line(row, above) {
      const cells = row.cells.map((text, i) => {
        const same = i < stubs - 1 && above?.cells.slice(0, i + 1).every((own, j) => own === row.cells[j]);
        const kind = text.length > 60 ? "long" : heads[i].classList.contains("n") ? "n" : text.length < 25 ? "short" : "";
        return placed(make(i < stubs ? "th" : "td", { className: same ? `same ${kind}` : kind }, ...explained(text)), i);
      });
      const opens = { tabIndex: 0, onclick: () => open(row.id), onkeydown: (e) => e.key === "Enter" && open(row.id) };
      return make("tr", open ? opens : {}, ...cells);
    }

    function show() {
      const set = chosen.filter((menu) => menu.value), filtered = set.length > 0 || filter.value.trim() !== "";
      let kept = rows.filter(search(filter.value, rows)).filter((row) => set.every((menu) => row.cells[menu.column] === menu.value));
      if (column >= 0) {
        const keyed = kept.map((row) => [sortKey(row.cells[column]), row]);
        kept = keyed.sort((a, b) => compare(a[0], b[0], sign)).map((pair) => pair[1]);
      }
      body.replaceChildren(...kept.slice(0, limit).map((row, i) => line(row, kept[i - 1])));
      more.hidden = kept.length <= limit;
      const some = filtered ? `${number(kept.length)} of ` : "";
      count.textContent = `${some}${number(rows.length)} rows${more.hidden ? "" : `, the first ${number(limit)} shown`}`;
      box.querySelector("table").createCaption().textContent = filtered || !more.hidden ? count.textContent : "";
      tools.hidden = rows.length <= 8 && !filtered;
    }

    heads.forEach((head, i) => {
      head.tabIndex = 0;
      head.onkeydown = (event) => event.key === "Enter" && head.click();
      head.onclick = () => { // up, down, and as it was
        [column, sign] = column !== i ? [i, 1] : sign > 0 ? [i, -1] : [-1, 1];
        heads.forEach((own, j) => { own.ariaSort = j !== column ? null : sign > 0 ? "ascending" : "descending"; });
        show();
      };
    });
    filter.oninput = show;
    box.classList.toggle("opens", Boolean(open));
    box.classList.toggle("wide", heads.length > 9);
    box.classList.toggle("tall", rows.length > 40);
    box.before(tools);
    show();
    fit(box);
    return (others) => { rows = others; show(); };
  }

  function table(within, headings, numeric, rows, open) {
    const heads = headings.map((text, i) => make("th", { className: numeric[i] ? "n" : "" }, text));
    const box = make("div", { className: "scroll" },
      make("table", {}, make("thead", {}, make("tr", {}, ...heads)), make("tbody")));
    within.append(box);
    return makeInteractive(box, rows, open);
  }

  async function startTable(box) {
    let rows = all("tbody tr", box).map((row) => ({ cells: [...row.cells].map((c) => c.textContent), id: row.dataset.run }));
    if (box.dataset.rows) {
      const whole = await unpack(box.dataset.rows);
      rows = whole.rows.map((cells, i) => ({ cells, id: whole.ids[i] }));
    }
    makeInteractive(box, rows, rows[0]?.id ? openRun : null);
  }

  // ---- Charts

  function legend(series, views) {
    const off = new Set();
    const buttons = series.map(([name, colour]) => {
      const swatch = make("i");
      swatch.style.background = colour;
      const button = make("button", { ariaPressed: "true" }, swatch, name);
      button.onclick = () => {
        if (!off.delete(name)) off.add(name);
        button.ariaPressed = String(!off.has(name));
        for (const view of views) view.signal("off", [...off]).runAsync();
      };
      return button;
    });
    return make("div", { className: "legend" }, ...buttons);
  }

  // The first moment of a typed year, month or day, or the first after it. NaN if there is none such.
  function moment(text, after) {
    const day = new Date(/^\d{4}(-\d\d){0,2}$/.test(text) ? text : NaN);
    if (Number.isNaN(+day) || !day.toISOString().startsWith(text)) return NaN;
    const part = ["FullYear", "Month", "Date"][text.split("-").length - 1];
    return day[`setUTC${part}`](day[`getUTC${part}`]() + after);
  }

  // `zoom` holds the typed dates and the span in sight. It outlasts a chart that is drawn anew.
  function dates(panels, views, zoom) {
    const ends = ["From", "to"].map((label, j) => make("input", {
      className: "date", placeholder: "yyyy-mm", ariaLabel: `${label} date`, value: zoom.typed?.[j] ?? "", onchange: typed,
    }));
    const extents = views.map((view) => view.scale("x").domain().map(Number)), fault = make("output");
    const show = (spanOf) => views.forEach((view, i) => panels[i].zoom && view.signal(panels[i].zoom, spanOf(i)).runAsync());
    function typed() {
      zoom.typed = ends.map((end) => end.value.trim());
      const span = zoom.typed.map((text, j) => (text ? moment(text, j) : null));
      const [first, last] = [Math.min, Math.max].map((end) => end(...extents.flat()));
      const wrong = span.findIndex(Number.isNaN), [from, to] = [span[0] ?? first, span[1] ?? last];
      fault.textContent = wrong >= 0 ? "Write a date as 2008, 2008-09 or 2008-09-15."
        : from >= last || to <= first ? "The chart has no such dates." : from >= to ? "The first date must be the earlier." : "";
      ends.forEach((end, j) => end.setCustomValidity(zoom.typed[j] && (wrong < 0 || wrong === j) ? fault.textContent : ""));
      if (!fault.textContent) show((i) => span.map((day, j) => day ?? extents[i][j]));
      if (!zoom.typed.join("")) zoom.span = null;
    }
    const reset = () => { ends.forEach((end) => { end.value = ""; }); typed(); setTimeout(() => { zoom.span = null; }); };
    if (zoom.span) show(() => zoom.span);
    if (views.length === 1) views[0].addSignalListener(panels[0].zoom, (_, span) => { zoom.span = span?.map(Number); });
    return make("div", { className: "tools dates" }, "From", ends[0], "to", ends[1], make("button", { onclick: reset }, "All dates"), fault);
  }

  // Draws `panels` of a chart in `box`, which has an element for each. The views are kept on the box.
  async function draw(box, chart, panels = chart.panels, zoom = {}) {
    box.views?.forEach((view) => view.finalize());
    const views = (box.views = []), shared = chart.shared && panels.length > 1;
    for (const [i, panel] of panels.entries()) {
      const place = box.children[i], canvas = make("div"), own = shared ? views : [];
      const key = legend(panel.legend, own);
      place.replaceChildren(make("h4", {}, ...explained(panel.title)), ...(shared ? [] : [key]), canvas);
      if (shared && !i) box.before(key);
      const room = () => place.clientWidth;
      const autosize = { type: "fit-x", contains: "padding", resize: true };
      const { view } = await vegaEmbed(canvas, { ...panel.spec, width: room(), autosize, config: chart.config }, {
        mode: "vega-lite", logLevel: ERRORS_ONLY, actions: false, defaultStyle: false,
        tooltip: { sanitize: (text) => make("p", {}, text === "null" ? "–" : String(text)).innerHTML },
        renderer: panel.spec.data.values.length > 60000 ? "canvas" : "svg",
      });
      views.push(view);
      if (!shared) own.push(view);
      let width = room();
      new ResizeObserver(() => {
        if (canvas.clientWidth && room() !== width) view.width((width = room())).runAsync();
      }).observe(place);
      await new Promise((resume) => setTimeout(resume)); // let the reader scroll and click
    }
    if (box.nextElementSibling?.matches(".dates")) box.nextElementSibling.remove();
    if (panels.some((panel) => panel.zoom)) box.after(dates(panels, views, zoom));
    box.classList.add("drawn");
  }

  // A menu that shows one of a chart's panels. Menus of one name move together.
  function chooser(box, chart) {
    const names = chart.panels.map((panel) => panel.choice), zoom = {};
    const listed = chart.chooser === "Country" ? names.toSorted((a, b) => a.localeCompare(b)) : names;
    const menu = make("select", { ariaLabel: chart.chooser, className: "chooser" }, ...listed.map((name) => new Option(name, name)));
    let drawing = Promise.resolve();
    menu.choose = (name) => {
      if (names.includes(name)) [menu.value, drawing] = [name, drawing.then(() => draw(box, chart, [chart.panels[names.indexOf(name)]], zoom))];
      return drawing;
    };
    menu.onchange = () => all(".chooser").forEach((other) => other.ariaLabel === menu.ariaLabel && other.choose(menu.value));
    box.before(make("div", { className: "tools" }, make("label", {}, `${chart.chooser} `, menu)));
    return menu.choose(names[0]);
  }

  function chartData(chart) {
    const names = [...new Set(chart.panels.flatMap((panel) => Object.values(panel.columns)))];
    const several = chart.panels.length > 1, flags = chart.flags.length ? [chart.flags.join("; ")] : [];
    const rows = chart.panels.flatMap((panel) => {
      const fields = new Map(Object.entries(panel.columns).map(([field, name]) => [name, field]));
      return parse(panel.spec.data.values).map((row) => (
        [...(several ? [panel.choice || panel.title] : []), ...names.map((name) => row[fields.get(name)]), ...flags]));
    });
    return csv([[...(several ? ["Panel"] : []), ...names, ...flags.map(() => "flags")], ...rows]);
  }

  async function startChart(box) {
    const chart = await unpack(box.dataset.chart), figure = box.closest("figure");
    figure.querySelector("figcaption").append(" ", download("Data", `${figure.dataset.name}.csv`, () => chartData(chart)));
    await (chart.chooser ? chooser : draw)(box, chart);
  }

  // Draws a one-panel chart on other rows than it was defined with. It keeps the zoom of the last.
  function drawRows(within, template, title, rows) {
    const chart = structuredClone(template), [panel] = chart.panels;
    // A line does not cross a gap that is far longer than the steps on both its sides.
    const step = (i) => Date.parse(rows[i + 1]?.[0]) - Date.parse(rows[i]?.[0]) || 0;
    const isGap = (i) => rows.length > 2 && step(i) > 1.5 * Math.max(step(i - 1), step(i + 1)) + 7 * 86400000;
    const broken = rows.flatMap((row, i) => (isGap(i) ? [row, row.map((cell, j) => (j ? "" : cell))] : [row]));
    const text = [Object.keys(panel.columns), ...broken].map((row) => row.join(",")).join("\n");
    Object.assign(panel, { title }).spec.data.values = text;
    all(".chart", within).forEach((old) => old.views.forEach((view) => view.finalize()));
    const box = make("div", { className: "chart" }, make("div", { className: "panel" }));
    within.replaceChildren(box);
    return draw(box, chart, chart.panels, (within.zoom ??= {}));
  }

  // ---- Any date's ranking, and any firm's history

  async function startFirms(box) {
    const measures = await unpack(box.dataset.firms), options = (texts) => texts.map((text, i) => new Option(text, i));
    const [which, day, who] = ["Measure", "Date", "Firm"].map((ariaLabel) => make("select", { ariaLabel }));
    const slider = make("input", { type: "range", min: 0, ariaLabel: "Move through the dates" });
    const [left, right, title] = [make("div"), make("div"), make("h3")];
    let measure, values, fill, ranked, history, date, firm;
    const at = (f, d) => values[f * measure.dates.length + d];
    const ahead = (a, b) => (measure.low ? a < b : a > b);
    const named = ([id, name]) => (name && name !== id ? `${name} (${id})` : id);
    const digits = (value) => Number(value.toPrecision(7));

    function showDate(d) {
      day.value = slider.value = d;
      date = measure.dates[d];
      title.textContent = `${measure.label}, on ${date}`;
      const present = measure.firms.map((_, f) => f).filter((f) => !Number.isNaN(at(f, d)));
      present.sort((a, b) => (measure.low ? 1 : -1) * (at(a, d) - at(b, d)));
      let rank = 0;
      ranked = present.map((f, i) => {
        if (!i || at(f, d) !== at(present[i - 1], d)) rank = i + 1;
        return { id: f, row: [rank, named(measure.firms[f]), ...measure.firms[f].slice(2), digits(at(f, d))] };
      });
      fill(ranked.map(({ id, row }) => ({ id, cells: row.map(number) })));
    }

    function showFirm(f) {
      who.value = f;
      firm = measure.firms[f][0];
      history = measure.dates.map((text, d) => {
        if (Number.isNaN(at(f, d))) return [text, "", ""];
        return [text, digits(at(f, d)), measure.firms.reduce((rank, _, g) => rank + ahead(at(g, d), at(f, d)), 1)];
      });
      return drawRows(right, measure.chart, named(measure.firms[f]), history);
    }

    const headings = () => ["Rank", "Firm", ...measure.firms[0].slice(2).map(() => "Group"), measure.heading];
    async function showMeasure() {
      const chosen = measures[which.value], planes = new Uint8Array(await unzip(chosen.values).arrayBuffer());
      const count = planes.length / 4, bytes = new Uint8Array(planes.length);
      for (let b = 0; b < 4; b++) for (let i = 0; i < count; i++) bytes[4 * i + b] = planes[b * count + i];
      [measure, values] = [chosen, new Float32Array(bytes.buffer)];
      day.replaceChildren(...options(measure.dates).reverse());
      who.replaceChildren(...options(measure.firms.map(named)).sort((a, b) => (a.text < b.text ? -1 : 1)));
      slider.max = measure.dates.length - 1;
      left.replaceChildren(title);
      fill = table(left, headings(), headings().map((_, i, own) => !i || i === own.length - 1), [], showFirm);
      // The date and the firm stay, so that measures can be compared.
      showDate(Math.max(0, measure.dates.findLastIndex((text) => !date || text <= date)));
      const same = measure.firms.findIndex(([id]) => id === firm);
      await showFirm(same < 0 ? ranked[0].id : same);
    }

    which.append(...options(measures.map((own) => own.label)));
    which.onchange = showMeasure;
    day.onchange = slider.oninput = (event) => showDate(Number(event.target.value));
    who.onchange = () => showFirm(Number(who.value));
    const label = (select) => make("label", {}, `${select.ariaLabel} `, select);
    const flags = all(".flag", box.parentNode).map((flag) => flag.textContent).join("; ");
    const flagged = (rows) => csv(rows.map((row, i) => (flags ? [...row, i ? flags : "flags"] : row)));
    box.replaceChildren(
      make("div", { className: "tools" }, label(which), label(day), slider, label(who)),
      make("div", { className: "pair" }, left, right));
    box.parentNode.querySelector("figcaption").append(
      " ", download("This ranking", "ranking.csv", () => flagged([["Date", ...headings()], ...ranked.map(({ row }) => [date, ...row])])),
      " ", download("This history", "history.csv", () => flagged([["Firm", "Date", measure.heading, "Rank"], ...history.map((row) => [firm, ...row])])));
    await showMeasure();
  }

  // ---- Any date's links

  async function startNetwork(box) {
    const stored = await unpack(box.dataset.network), { firms, dates, starts } = stored;
    const day = make("select", { ariaLabel: "Date of the links" }, ...dates.map((text, d) => new Option(text, d)).reverse());
    const slider = make("input", { type: "range", min: 0, max: dates.length - 1, ariaLabel: "Move through the dates" });
    const [matrix, list] = [make("div", { className: "scroll matrix" }), make("div")];
    box.replaceChildren(make("div", { className: "tools" }, make("label", {}, "Date ", day), slider), make("div", { className: "links" }, matrix, list));
    const fill = table(list, ["From", "To", "Weight"], [false, false, true], []);
    function show(d) {
      day.value = slider.value = d;
      const links = [], totals = new Map();
      for (let i = starts[d]; i < (starts[d + 1] ?? stored.from.length); i++) links.push([stored.from[i], stored.to[i], stored.hundredths[i] / 100]);
      for (const [from, to, weight] of links) for (const firm of [from, to]) totals.set(firm, (totals.get(firm) ?? 0) + weight);
      const shown = [...totals.keys()].sort((a, b) => totals.get(b) - totals.get(a)).slice(0, 20);
      const weights = new Map(links.map(([from, to, weight]) => [`${from} ${to}`, weight])), most = Math.max(...weights.values());
      const cell = (from, to) => {
        const weight = weights.get(`${from} ${to}`), node = make("td", { title: `${firms[from]} → ${firms[to]}` }, weight?.toFixed(1) ?? "");
        node.style.background = `rgba(31, 90, 150, ${0.6 * (weight ?? 0) / most})`;
        return node;
      };
      matrix.replaceChildren(make("table", {},
        make("thead", {}, make("tr", {}, make("th", {}, "From ↓ to →"), ...shown.map((to) => make("th", {}, firms[to])))),
        make("tbody", {}, ...shown.map((from) => make("tr", {}, make("th", {}, firms[from]), ...shown.map((to) => cell(from, to)))))));
      fill(links.map(([from, to, weight]) => ({ cells: [firms[from], firms[to], weight.toFixed(2)] })));
    }
    day.onchange = slider.oninput = (event) => show(Number(event.target.value));
    show(dates.length - 1);
  }

  // ---- One run

  const dialog = document.querySelector("dialog");
  let stored;
  dialog.onclick = (event) => {
    const { left, right, top, bottom } = dialog.getBoundingClientRect(), { clientX: x, clientY: y } = event;
    if (event.target === dialog && (x < left || x > right || y < top || y > bottom)) dialog.close();
  };
  // A dialog covers all else, so the tooltip has to be inside it.
  dialog.onclose = () => all("#vg-tooltip-element").forEach((tip) => document.body.append(tip));
  dialog.onpointermove = () => all("body > #vg-tooltip-element").forEach((tip) => dialog.append(tip));

  async function openRun(id) {
    const { runs, headings, chart } = await (stored ??= unpack(dialog.dataset.runs)), run = runs[id];
    if (!run) return;
    const heading = (name) => (Object.hasOwn(headings, name) ? headings[name] : name);
    const metrics = Object.entries(run.metrics).map(([name, value]) => (
      make("div", {}, make("dt", { title: name }, heading(name)), make("dd", {}, number(value) || "–"))));
    dialog.onclose();
    dialog.replaceChildren(
      make("button", { onclick: () => dialog.close() }, "Close"), make("h3", {}, `Run ${id}`), make("p", {}, run.about),
      ...(run.verdict ? [make("p", {}, `The verdict: ${run.verdict}.`)] : []),
      ...(run.note ? [make("p", { className: "warning" }, run.note)] : []), make("dl", {}, ...metrics),
      make("h3", {}, "The command that repeats it"), make("pre", {}, run.command));
    dialog.showModal();
    for (const [name, text] of Object.entries(run.files)) {
      const title = name === "predictions.csv" ? "Forecasts" : name[0].toUpperCase() + name.slice(1, -4).replaceAll("_", " ");
      const path = `runs/${id}/${name}`;
      if (text === null) {
        dialog.append(make("h3", {}, title), make("p", {}, "This page does not carry it. In the result folder it is ",
          make("a", { href: `runs/${id}/${encodeURIComponent(name)}` }, path), "."));
        continue;
      }
      const rows = parse(text), columns = Object.keys(rows[0] ?? {});
      const numeric = columns.map((c) => c !== "term" && rows.every((row) => !row[c] || isNumber(row[c])));
      const cell = (row, c, i) => (numeric[i] && row[c] ? number(Number(row[c])) : row[c].replace(/^'(?=['\s]*[=+\-@])/, ""));
      dialog.append(make("h3", {}, `${title} `, download("CSV", `${id}_${name}`, () => text)));
      if (["date", "forecast", "outcome"].every((c) => columns.includes(c))) {
        const place = make("div"), regions = [...new Set(rows.map((row) => row.region))];
        const region = make("select", { ariaLabel: "Region", hidden: regions.length < 2 }, ...regions.map((own) => new Option(own)));
        region.onchange = () => drawRows(place, chart, "", rows.filter((row) => row.region === regions[region.selectedIndex])
          .map((row) => [row.date, row.forecast, row.benchmark, row.outcome]));
        dialog.append(region, place);
        await region.onchange();
      }
      table(dialog, columns.map(heading), numeric, rows.map((row) => ({ cells: columns.map((c, i) => cell(row, c, i)) })));
    }
  }

  // ---- Files beside the report

  // A page on disk can tell whether a picture is there, and nothing else.
  for (const link of all("a.beside")) {
    link.onclick = (event) => {
      const path = decodeURIComponent(link.getAttribute("href")), caption = link.parentNode;
      const say = (text) => {
        all(".warning", caption).forEach((old) => old.remove());
        caption.append(make("p", { className: "warning" }, text));
      };
      const picture = all("a.beside").find((own) => own.href.endsWith(".png") && (own.parentNode === caption || path.startsWith("tables")));
      if (!picture) return say(`This download is the file ${path}, which has to lie beside the report.`);
      event.preventDefault();
      const onerror = () => say(`${path} is missing: this report was sent without its folder. Ask for that file, or for the whole folder.`);
      make("img", { onload: () => location.assign(link.href), onerror, src: picture.href });
    };
  }

  // What is in sight comes first. The rest follows, so that the whole page prints.
  async function start() {
    all(".live").forEach((node) => { node.hidden = false; });
    all(".answer, .caveat, section > p, figure > h3, figcaption, thead th").forEach(explain);
    all("#whole").forEach((box) => { box.onchange = () => document.body.classList.toggle("brief", !box.checked); });
    const waiting = all("figure > .scroll, [data-chart], [data-firms], [data-network]");
    const distance = (node) => {
      const { top, bottom } = node.getBoundingClientRect();
      return Math.max(0, top - innerHeight, -bottom);
    };
    while (waiting.length) {
      const far = waiting.map(distance), [node] = waiting.splice(far.indexOf(Math.min(...far)), 1);
      try {
        await (node.dataset.chart ? startChart : node.dataset.firms ? startFirms : node.dataset.network ? startNetwork : startTable)(node);
      } catch (error) {
        node.after(make("p", { className: "warning" }, `This could not be drawn: ${error.message}`));
        console.error(error);
      }
      performance.mark("drawn");
    }
    document.body.classList.add("ready");
  }
  start();
})();
