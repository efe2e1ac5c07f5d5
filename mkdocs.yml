site_name: fea
site_description: Finite elements for machine parts
strict: true
use_directory_urls: false

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

hooks: [scripts/manual/hooks.py]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

exclude_docs: |
  __pycache__/

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

# `make reference` adds any new page of docs/ to the guides.
nav:
  - Start: index.md
  - Tutorials:
      - tutorials/isolator.md
      - tutorials/tooth-root.md
      - tutorials/hydro-mount.md
      - tutorials/laser-plate.md
      - tutorials/cad-part.md
  - Guides:
      - case-files.md
      - geometry.md
      - viewing.md
      - python.md
      - extending.md
      - nonlinear.md
      - heat.md
      - vibration.md
      - fluids.md
      - life.md
      - accuracy.md
      - warnings.md
      - calibration.md
      - decks.md
      - studies.md
  - Parts:
      - gears.md
      - line-contact.md
      - dental.md
  - Reference:
      - commands.md
      - case-reference.md
      - results.md
      - files.md
  - Trust:
      - methods.md
      - verification.md
      - verification-table.md
      - performance.md
      - architecture.md
