"""These modules provide what all figures share: panels, axes, marks, sections and styles."""
