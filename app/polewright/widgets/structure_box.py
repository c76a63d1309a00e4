"""The choice of a structure."""

from PySide6.QtWidgets import QComboBox

from designer_core.realisation.arithmetic import AUTO, DIRECT, STRUCTURES, Arithmetic


class StructureBox(QComboBox):
    """A drop-down list of the filter structures."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Structure")
        self.setToolTip("The structure. Automatic takes the cheapest that keeps within the error limit")
        for key, title in STRUCTURES.items():
            self.addItem(title, key)

    def choose(self, structure: str) -> None:
        """Selects a structure by its key."""
        self.setCurrentIndex(self.findData(structure))

    def show_for(self, arithmetic: Arithmetic) -> None:
        """Hides the box in float64, where it matters only to exported C, unless a structure has been picked."""
        self.setVisible(not arithmetic.is_exact or arithmetic.structure not in (AUTO, DIRECT))
