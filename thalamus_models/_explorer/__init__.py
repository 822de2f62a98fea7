"""The explorer: a page in the browser, served by Bokeh. It holds no science, and calls the public facade alone."""
