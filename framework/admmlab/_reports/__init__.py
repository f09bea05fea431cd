"""From tracked runs to a page, figures and tables."""
