"""Loads bondrv so that a 64-bit numpy refuses what a 32-bit one does. Import it before bondrv.

There, `np.intp` is int32, and `repeat`, `reduceat` and others refuse counts in int64. Here the
source is rewritten as it loads: `np.intp` becomes int32, and `np.int64` becomes `np.longlong`, a
type of its own that arithmetic passes on. Any tests can run so: `pytest -p support.narrow_indices`.
"""

import ast
import operator
import sys
from importlib.machinery import PathFinder, SourceFileLoader

import numpy as np

# The place and the name of the argument that must fit an index, the array being the first.
_INDEX_OF = {
    "repeat": (1, "repeats"),
    "take": (1, "indices"),
    "put": (1, "ind"),
    "reduceat": (1, "indices"),
    "bincount": (0, "x"),
    "choose": (0, "a"),
    "searchsorted": (3, "sorter"),
}
_GIVE_INT64 = ("busday_count", "integers")
_TYPES = {"intp": "int32", "int64": "longlong"}
_DIVISIONS = {ast.FloorDiv: "floordiv", ast.Mod: "mod"}


def _is_wide(value):
    return isinstance(value, np.ndarray) and value.ndim > 0 and value.dtype.char == "q"


def _widened(value):
    is_integer = isinstance(value, np.ndarray) and value.dtype.kind == "i"
    return value.astype(np.longlong) if is_integer else value


def _called(owner, name, /, *arguments, **named):
    if name in _INDEX_OF:
        place, keyword = _INDEX_OF[name]
        given = (owner, *arguments) if isinstance(owner, np.ndarray) else arguments
        is_numpy = owner is np or isinstance(owner, np.ndarray | np.ufunc)
        if is_numpy and _is_wide(given[place] if place < len(given) else named.get(keyword)):
            raise TypeError(f"32-bit numpy refuses int64 in {name}: use np.intp")
    if name == "view" and np.dtype(arguments[0]).kind in "mM" and owner.dtype.char == "l":
        raise TypeError("32-bit numpy's default integer is too short for a date: use np.int64")
    if name == "astype" and arguments and arguments[0] is int:
        arguments = (np.int32, *arguments[1:])
    result = getattr(owner, name)(*arguments, **named)
    return _widened(result) if name in _GIVE_INT64 else result


def _divided(name, left, right):
    """numpy's own division forgets the type."""
    result = getattr(operator, name)(left, right)
    return _widened(result) if _is_wide(left) or _is_wide(right) else result


class _Narrowing(ast.NodeTransformer):
    def visit_Attribute(self, node):
        if isinstance(node.value, ast.Name) and node.value.id == "np":
            node.attr = _TYPES.get(node.attr, node.attr)
        return self.generic_visit(node)

    def visit_Call(self, node):
        self.generic_visit(node)
        if getattr(node.func, "attr", "") in (*_INDEX_OF, *_GIVE_INT64, "astype", "view"):
            node.args = [node.func.value, ast.Constant(node.func.attr), *node.args]
            node.func = ast.Name("_narrow_call", ast.Load())
        return node

    def visit_BinOp(self, node):
        self.generic_visit(node)
        if name := _DIVISIONS.get(type(node.op)):
            arguments = [ast.Constant(name), node.left, node.right]
            call = ast.Call(ast.Name("_narrow_division", ast.Load()), arguments, [])
            return ast.copy_location(call, node)
        return node


def run_narrowly(source, path, names):
    tree = ast.fix_missing_locations(_Narrowing().visit(ast.parse(source)))
    names.update(_narrow_call=_called, _narrow_division=_divided)
    exec(compile(tree, path, "exec"), names)


class _Loader(SourceFileLoader):
    def exec_module(self, module):
        run_narrowly(self.get_source(self.name), self.path, vars(module))


class _Finder:
    def find_spec(self, name, path, target=None):
        if not name.startswith(("bondrv.core.", "bondrv.udfs.")):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _Loader(name, spec.origin)
        return spec


assert "bondrv.udfs" not in sys.modules, "import narrow_indices before bondrv"
sys.meta_path.insert(0, _Finder())
