site_name: rmop_ros
site_dir: out/manual
strict: true
use_directory_urls: false  # so that the pages open from a folder, with no server
exclude_docs: images/*.py
hooks: [build_support/manual.py]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}

markdown_extensions: [pymdownx.superfences, tables]

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            allow_inspection: false
            docstring_style: null
            show_if_no_docstring: true
            show_root_heading: true
            show_source: false
            separate_signature: false
            filters: ["!^_"]

nav:
  - Contents: README.md
  - Tutorials:
      - tutorials/lake.md
      - tutorials/rounds.md
      - tutorials/study.md
  - Guides:
      - guides/installing.md
      - guides/choosing.md
      - guides/imports.md
      - guides/planning.md
      - guides/days.md
      - guides/risk.md
      - guides/exports.md
      - guides/simulation.md
      - guides/deployment.md
      - guides/drivers.md
      - guides/console.md
      - guides/standing-fleet.md
      - guides/bags.md
      - guides/studies.md
  - Reference:
      - reference/missions.md
      - reference/continuous.md
      - reference/online.md
      - reference/faults.md
      - reference/ros-interface.md
      - reference/parameters.md
      - reference/python-api.md
      - reference/docstrings.md
      - reference/glossary.md
  - Background:
      - background/paper.md
      - background/benchmarks.md
      - architecture.md
