# The manual as a site: 'make docs' builds it into site/.
site_name: ccmf
site_description: Effective crack energy of microstructures, with proven error bars
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the network
hooks: [docs/mkdocs_hook.py]
# The site then opens from a disk, and the paths in <img> tags hold.
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Overview: README.md
  - Guides:
      - docs/tutorial.md
      - docs/choosing.md
      - docs/kinds.md
      - docs/materials.md
      - docs/sections.md
      - docs/images.md
      - docs/polycrystals.md
      - docs/extending.md
      - docs/sweeps.md
      - docs/figures.md
      - docs/gallery.md
  - Reference:
      - config/README.md
      - docs/formats.md
      - docs/commands.md
      - docs/python.md
      - docs/reference.md
      - docs/results.md
      - docs/glossary.md
      - CHANGELOG.md
  - Background:
      - docs/method.md
      - docs/accuracy.md
      - docs/validation.md
      - docs/performance.md
  - Development:
      - docs/architecture.md
      - CONTRIBUTING.md
