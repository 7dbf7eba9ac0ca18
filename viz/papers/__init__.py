"""The papers' figures. Each module has a `CITATION`, the `TERMS` that its figures use, and `figures`, which yields a
name, a figure and a caption."""
