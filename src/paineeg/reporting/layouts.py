"""How the tables that have no counterpart in a paper are laid out, by name."""

from dataclasses import replace

from paineeg.io.messages import counted
from paineeg.reporting.tables import Table
from paineeg.reporting.typeset import words
from paineeg.reporting.typeset.grid import TableLayout


def _calibrated(count: int) -> str:
    return f"Calibrated on the first {counted(count, 'rating')}" if count else "Not calibrated"


def _map(name: str) -> str:
    return f"{words.name(name)} (dB)" if name in words.BANDS else f"{name} (µV)"


_LAYOUTS = {
    "control_tests": TableLayout(blocks=["protocol", "method", "inputs"], hide=["cohen_dz"]),
    "patterns": TableLayout(
        blocks=["method"],
        across="map",
        down=["channel"],
        measures=["pattern"],
        formats={"map": _map},
    ),
    "summary": TableLayout(
        blocks=["protocol", "calibration"],
        hide=["trials", "auc", "r_fixed_time"],
        formats={"calibration": _calibrated},
        remark="AUC and r at a fixed stimulus and time are in the TSV file.",
    ),
    "calibration": TableLayout(
        across="calibration",
        group="First ratings used",
        down=["inputs", "method"],
        measures=["mae"],
        remark="The intervals are in the TSV file.",
    ),
}


def laid_out(table: Table) -> Table:
    """A layout of the table's own comes first."""
    if table.layout == TableLayout() and table.name in _LAYOUTS:
        return replace(table, layout=_LAYOUTS[table.name])
    return table
