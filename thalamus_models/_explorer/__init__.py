"""The explorer: a page that Tornado serves and BokehJS draws. It holds no science, and calls the facade alone."""
