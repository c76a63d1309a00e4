"""How a design is computed: its structures as one graph, their choice, their quality, and running them."""
