site_name: tcgenes
theme:
  name: readthedocs
  highlightjs: false
nav:
  - index.md
  - tutorial.md
  - input.md
  - geo.md
  - raw.md
  - designs.md
  - verdict.md
  - output.md
  - report.md
  - gallery.md
  - kinds.md
  - gene_sets.md
  - regulators.md
  - comparing.md
  - placing.md
  - power.md
  - switching.md
  - method.md
  - accuracy.md
  - ablation.md
  - performance.md
  - upgrading.md
  - api.md
exclude_docs: make_figures.py
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_source: false
            members_order: source
            filters: ["!^_"]
            docstring_options:
              warn_missing_types: false
