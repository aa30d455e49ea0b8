"""A result as table rows, JSON, CSV, charts, SVG and HTML. Nothing here needs Qt."""
