"""The papers' figures. Each module's `figures` yields a name, a figure and a caption."""
