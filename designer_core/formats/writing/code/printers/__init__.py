"""One printer for each language. They know the typed program, and nothing of filters."""
