site_name: libmatching
theme: readthedocs
exclude_docs: figures.py
validation:
  anchors: warn
nav:
  - index.md
  - install.md
  - tutorial.md
  - decoding.md
  - switching.md
  - estimating.md
  - splitting.md
  - post-selection.md
  - budgets.md
  - heralds.md
  - custom-decoders.md
  - transversal.md
  - colour-codes.md
  - streams.md
  - sweeps.md
  - notebooks.md
  - upgrading.md
  - Reference: [options.md, python.md, cpp.md, c.md, cli.md, formats.md, limits.md]
  - Benchmarks:
      - benchmarks/index.md
      - benchmarks/speed.md
      - benchmarks/estimating.md
      - benchmarks/splitting.md
      - benchmarks/post-selection.md
      - benchmarks/budgets.md
      - benchmarks/custom-decoders.md
      - benchmarks/accuracy.md
      - benchmarks/heralds.md
      - benchmarks/transversal.md
      - benchmarks/colour-codes.md
      - benchmarks/gaps.md
      - benchmarks/streams.md
      - benchmarks/scaling.md
      - benchmarks/pages.md
  - How it works:
      - algorithm/index.md
      - algorithm/matching.md
      - algorithm/gaps.md
      - algorithm/hyperedges.md
      - algorithm/decoders.md
      - algorithm/colour-codes.md
      - algorithm/streams.md
      - algorithm/rates.md
      - algorithm/post-selection.md
  - Background: [architecture.md, glossary.md, paper.md, references.md, contributing.md]
