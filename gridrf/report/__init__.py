"""Results for people: plots, the terminal summary and the HTML report."""
