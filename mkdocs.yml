site_name: abcd_fast
site_description: Which interventions to run next, and how many samples of each
use_directory_urls: false  # so that the built site also opens from a folder

nav:
  - Overview: index.md
  - installing.md
  - screen.md
  - Using it:
      - data.md
      - interventions.md
      - hidden-causes.md
      - model-check.md
      - graphs.md
      - sampling.md
      - designs.md
      - effects.md
      - results.md
      - plots.md
      - simulation.md
      - embedding.md
  - How it works:
      - method.md
      - paper.md
      - architecture.md
  - Measured:
      - quality.md
      - reagents.md
      - performance.md
  - Reference:
      - command-line.md
      - api.md

validation:
  anchors: warn
  unrecognized_links: warn

theme:
  name: readthedocs
  navigation_depth: 3

markdown_extensions:
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false  # read from the source and stubs, so nothing need be compiled
            docstring_style: numpy
            docstring_options: { warn_missing_types: false }
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
