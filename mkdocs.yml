site_name: srlab
site_dir: dist/site
use_directory_urls: false
exclude_docs: make_config.py
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the web
validation:
  anchors: warn
  omitted_files: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            heading_level: 3
            show_root_heading: true
            show_source: false
nav:
  - Home: index.md
  - Start:
      - tutorial.md
      - demo.md
  - Guides:
      - data.md
      - importing.md
      - From WRDS: wrds.md
      - From a spreadsheet: european_banks.md
      - running.md
      - conventions.md
      - lags.md
      - studies.md
      - monitor.md
      - one_country.md
      - compare.md
      - Your own forecasts: methods/desks.md
      - report.md
      - mlflow.md
      - trust.md
      - second_round.md
      - python.md
      - extending.md
      - writing_studies.md
  - Methods:
      - methods/catfin.md
      - methods/srisk.md
      - methods/balance_sheet.md
      - methods/hazard.md
      - methods/comparators.md
      - Credit, house prices and CISS: methods/standard_rivals.md
      - methods/pqr.md
      - methods/var.md
      - methods/calibration.md
      - methods/races.md
      - methods/combined.md
      - methods/loss_tables.md
      - methods/regressions.md
      - methods/out_of_sample.md
      - methods/early_warning.md
      - methods/growth_at_risk.md
      - methods/backtests.md
      - methods/systemic_backtests.md
      - methods/crash_losses.md
      - methods/panels.md
      - methods/vintages.md
      - methods/samples.md
  - Findings:
      - findings.md
      - Crises and low growth: findings/crises_and_growth.md
      - horse_race.md
      - findings/who_falls.md
      - findings/papers.md
      - findings/published.md
  - Reference:
      - glossary.md
      - config.md
      - results.md
      - api.md
      - speed.md
      - development.md
      - references.md
