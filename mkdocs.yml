site_name: libmatching
theme: readthedocs
exclude_docs: figures.py
validation:
  anchors: warn
nav:
  - index.md
  - install.md
  - tutorial.md
  - switching.md
  - estimating.md
  - sweeps.md
  - Reference: [options.md, python.md, cpp.md, cli.md, formats.md, limits.md]
  - Benchmarks:
      - benchmarks/index.md
      - benchmarks/speed.md
      - benchmarks/estimating.md
      - benchmarks/accuracy.md
      - benchmarks/gaps.md
      - benchmarks/scaling.md
  - Background: [algorithm.md, architecture.md, paper.md, contributing.md]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            inherited_members: true
            merge_init_into_class: true
            members_order: source
            show_bases: false
            show_root_heading: true
            show_source: false
            docstring_options: {warn_missing_types: false}
