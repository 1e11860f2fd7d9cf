site_name: srlab
site_dir: dist/site
use_directory_urls: false
exclude_docs: make_config.py
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the web
validation:
  anchors: warn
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
