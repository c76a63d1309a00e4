"""Help > Mouse and keys."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QWidget

from polewright.widgets.labels import label
from polewright.widgets.layouts import column

_GESTURES = {
    "z-plane": (
        ("Drag a cross or a ring", "Move a pole or a zero. Shift is fine; Esc cancels"),
        ("The same, with Steer on", "Move the sliders instead, and keep the design"),
        ("Drag on empty space", "Select roots with a box"),
        ("Wheel; right drag", "Zoom; pan"),
        ("S; Ctrl+U", "Zoom to the stage; spread out the low frequencies"),
        ("N, arrows, Delete", "Select the next root, nudge it, remove it"),
        ("P, Z", "Add a pole, add a zero"),
    ),
    "Plots": (
        ("Drag a dot", "Move a cut-off, a band, a mask or an all-pass section"),
        ("Wheel on a dot", "Make the band narrower or wider"),
        ("Double-click the magnitude", "Add a bell there"),
        ("Wheel; drag", "Zoom; pan. On the left axis, up and down"),
    ),
    "Anywhere": (
        ("Space", "Play or stop"),
        ("Point at a slider", "See the path of the roots over its range"),
        ("Drop or paste", "A sound, a project, a script or coefficients"),
    ),
}


class GesturesDialog(QDialog):
    """A table of the mouse and keyboard gestures."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Mouse and keys")
        form, buttons = QFormLayout(), QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        form.setHorizontalSpacing(20)
        for area, gestures in _GESTURES.items():
            form.addRow(heading := label(area))
            heading.setStyleSheet("font-weight: bold; padding-top: 6px")
            for gesture, effect in gestures:
                form.addRow(label(gesture, "muted"), label(effect))
        buttons.rejected.connect(self.reject)
        self.setLayout(column(form, buttons, margin=14, spacing=12))
