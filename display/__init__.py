"""Tables, plots and pages, for terminal, HTML, Markdown and LaTeX alike. It knows nothing of duties."""
