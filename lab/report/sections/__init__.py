"""One module for each section of the report. Adding one takes no edit elsewhere.

A module has a `TITLE`, an `ORDER` (low comes first) and `build(view)`, which yields the blocks of
`lab.report.blocks`. If it yields nothing, the section is left out. The page renders and exports
each block, and flags simulated data and look-ahead from its `runs`. If `build` raises, the report
says so and goes on. `horizons.py` is a short example.

- Yield an `Answer`, made from the numbers. The page opens with it.
- `lab.report.charts` draws, `evidence` picks the p-value, and `words` turns keys into words.
- In a panel, `view.by_region(rows)` gives a row, and so tables, for each region.
- A folder may hold 10,000 runs, and a figure costs about half a second: draw the leaders, and say
  so with `lab.report.view.capped`.
- Only a section with `ALL_SWEEPS = True` sees a monitor's sweep, and `BRIEF = True` prints it.
- A caption is sentences for a paper. Config goes in `settings`, or in an answer's `advice`.
- "Beats the benchmark" is said only of a run that does so in a league table.
"""
