"""The window's state. Views read these objects and send them edits; no view talks to another."""
