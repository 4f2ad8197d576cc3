"""Each function's example formula, taken apart."""

from functools import cache

from bondrv.udfs.declaration import DECLARATIONS, FUNCTIONS
from bondrv.workbooks.kit.formulas import Call, Constant, nodes_of
from bondrv.workbooks.kit.native_functions import NATIVE_FUNCTIONS
from bondrv.workbooks.samples.example_inputs import EXAMPLE_INPUTS


@cache
def _named(name):
    return EXAMPLE_INPUTS[name]


def _value(node):
    if isinstance(node, Call):
        function = FUNCTIONS.get(node.function) or NATIVE_FUNCTIONS[node.function]
        return function(*map(_value, node.arguments))
    return node.value if isinstance(node, Constant) else _named(node.text)


def example_arguments(name):
    """The cell values that the example passes to the function."""
    calls = (node for node in nodes_of(DECLARATIONS[name].example) if isinstance(node, Call))
    return [_value(node) for node in next(c for c in calls if c.function == name).arguments]
