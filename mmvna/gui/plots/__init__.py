"""Charts, painted by pyqtgraph."""
