"""Which columns of a log are signals and which is the time, where the user says so."""

from dataclasses import dataclass, replace

from designer_core.document.document import Sound
from designer_core.errors import InputError, suggestion
from designer_core.formats.logs.columns import Column, Role, as_time
from designer_core.formats.logs.layout import Layout
from designer_core.quantities import counted

NO_TIME = "none"


@dataclass(frozen=True)
class Roles:
    """The user's choice of signals and time, by heading or by number from 1. What is empty is guessed."""

    signals: tuple[str, ...] = ()
    time: str = ""
    """Or NO_TIME, to take the rows as evenly spaced whatever their times say."""

    @staticmethod
    def of(sound: Sound) -> "Roles":
        """The roles for the log that a project uses as its sound."""
        return Roles((str(sound.column + 1),), sound.time)


GUESSED = Roles()


def with_roles(layout: Layout, roles: Roles) -> Layout:
    """The layout with the stated roles in place of the guessed ones. Other columns of numbers are copied."""
    columns = list(layout.columns)
    signals = {index for text in roles.signals for index in _indices(text, columns)}
    time = None if roles.time.lower() in ("", NO_TIME) else _index(roles.time, columns)
    if time in signals:
        raise InputError(f"{columns[time]} cannot be both the time and a signal")
    for index, column in enumerate(layout.columns):
        if index in signals:
            if column.is_stamped or column.role in (Role.TEXT, Role.SETTINGS):
                raise InputError(f"{column} holds no plain numbers, so it cannot be a signal")
            columns[index] = replace(column, role=Role.SIGNAL, seconds=None, parts=())
        elif index == time and column.role is not Role.TIME:
            if column.role in (Role.TEXT, Role.EMPTY, Role.SETTINGS):
                raise InputError(f"{column} holds no numbers or clock times, so it cannot be the time")
            columns[index] = as_time(column, layout.units[index], layout.first_cells[index])
        elif (column.role is Role.SIGNAL and signals) or (
            column.role in (Role.TIME, Role.COUNT, Role.TIME_PART) and roles.time and index != time
        ):
            columns[index] = replace(column, role=Role.COPIED, parts=())
    for index, _ in (part for column in columns for part in column.parts[1:]):
        if columns[index].role is Role.COPIED:
            columns[index] = layout.columns[index]
    return replace(layout, columns=columns)


def _indices(text: str, columns: list[Column]) -> list[int]:
    """The columns in a list with commas. A heading may hold commas too."""
    parts, indices = text.split(","), []
    headings = {_folded(column.name) for column in columns}
    while parts:
        count = next((n for n in range(len(parts), 1, -1) if _folded(",".join(parts[:n])) in headings), 1)
        indices.append(_index(",".join(parts[:count]), columns))
        parts = parts[count:]
    return indices


def _index(text: str, columns: list[Column]) -> int:
    """A number counts from 1, even if a heading is that number. A heading's case and unit may be left out."""
    text = text.strip()
    if text.isdecimal() and 1 <= int(text[:9]) <= len(columns):
        return int(text) - 1
    for simplify in (str, _folded, lambda name: _folded(name.replace("[", "(").split("(")[0])):
        matches = [
            column.index for column in columns if text and simplify(column.name) in (text, _folded(text))
        ]
        if len(matches) > 1:
            numbers = " and ".join(str(index + 1) for index in matches)
            raise InputError(f"'{text}' is the name of columns {numbers}; give the number of one")
        if matches:
            return matches[0]
    names = [column.name for column in columns]
    listed = ", ".join(f"{number} {name[:40]}" for number, name in enumerate(names[:24], 1))
    raise InputError(
        f"there is no column '{text}'{suggestion(text, names) or '.'} "
        f"The log has {counted(len(names), 'column')}: {listed}{', …' * (len(names) > 24)}"
    )


def _folded(name: str) -> str:
    return "".join(name.casefold().split())
