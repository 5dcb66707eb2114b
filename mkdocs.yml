site_name: qol
site_description: Where a city's people live shorter lives, by how much, and how sure that is
use_directory_urls: false
exclude_docs: "*.py"
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            show_root_heading: true
            show_source: false
            members_order: source
nav:
  - index.md
  - Using qol:
      - tutorial.md
      - inputs.md
      - addresses.md
      - checks.md
      - not-read.md
      - recipes.md
      - results.md
      - questions.md
      - measures.md
      - publishing.md
      - languages.md
      - upgrading.md
  - Looking things up:
      - glossary.md
      - settings.md
      - columns.md
      - python.md
      - api.md
  - How it works:
      - method.md
      - papers.md
      - validation.md
      - architecture.md
