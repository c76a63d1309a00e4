"""How each block of a filter gets its structure: by its position, and the error predicted there."""
