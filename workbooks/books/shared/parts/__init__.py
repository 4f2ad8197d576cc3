"""What the workbooks are made of."""

from bondrv.workbooks.books.shared.parts.curves import (
    curve_block,
    market_sheet,
    par_curve,
    swap_and_credit_curves,
)
from bondrv.workbooks.books.shared.parts.inputs import (
    CALL_STYLES,
    chosen_bond,
    front_sheet,
    in_words,
    quote_sheet,
    settle_input,
    source_of,
)
from bondrv.workbooks.books.shared.parts.lists import (
    NAME_WIDTH,
    NO_SIGNAL,
    SIGNAL_MARKS,
    STATUS_WIDTH,
    by_signal,
    ends,
    figures,
    first_rows,
    listing,
    one_row,
    short_list,
    signal_or_flag,
    widen_text,
)
from bondrv.workbooks.books.shared.parts.lookups import (
    each_looked_up,
    id_of,
    is_treasury,
    looked_up,
    name_of,
    numbers,
    quoted,
)
from bondrv.workbooks.books.shared.parts.red_lines import (
    doubts,
    failure,
    noted,
    overflow,
    red_line,
    refusal,
    remarks,
)
