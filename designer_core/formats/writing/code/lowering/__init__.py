"""From a realisation to a small typed program, which a printer turns into any language."""
