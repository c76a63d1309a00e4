"""Each structure, as a function from coefficients to a graph."""
