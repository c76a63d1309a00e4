"""What an arithmetic and a structure do to a filter."""
