"""Which columns of `RV_SCREEN` the morning shows, and how it heads and formats them."""

from bondrv.udfs.rv.desk.columns import SCREEN_COLUMNS

SHORT_LIST = "name maturity price yield cheap_bp change_bp z_score history_z signal is_new".split()
FULL_LIST = """
    name id group rank maturity coupon price yield model_yield cheap_bp change_bp mean_bp z_score
    history_z signal is_new
""".split()
# The list of groups is made from group and rank together, so they must stand side by side.
ASKED_FOR = [
    *FULL_LIST,
    *"stdev_bp years settle market is_linker n_bonds noise_bp par_yield bid ask".split(),
    *("status", "status_code"),
]

HEADINGS = {name: column.heading for name, column in SCREEN_COLUMNS.items()}
FORMATS = {name: each.format.cell for name, each in SCREEN_COLUMNS.items() if each.format.cell}
