"""Finds sentences in the source that become warnings and have no code."""

import ast
from functools import cache


@cache
def nodes_in(node):
    """All the nodes within one. Walking is most of the work, so each walk is kept."""
    return list(ast.walk(node))


@cache
def _functions_in(tree):
    return [node for node in nodes_in(tree) if isinstance(node, ast.FunctionDef)]


def _name(node):
    return getattr(node, "id", None) or getattr(node, "attr", "")


def _is_warnings(node):
    key = node.slice.value if isinstance(getattr(node, "slice", None), ast.Constant) else ""
    return f"{_name(node)}{key}".endswith(("warning", "warnings"))


def _results(function):
    kinds = ast.Return, ast.Yield, ast.YieldFrom
    return [node.value for node in nodes_in(function) if isinstance(node, kinds) and node.value]


def _sinks(tree):
    """Yield each expression that is stored, passed or returned under the name of warnings."""
    for node in nodes_in(tree):
        match node:
            case ast.keyword(arg="warnings"):
                yield node.value
            case ast.Assign(targets=[target]) | ast.AugAssign(target=target) if _is_warnings(
                target
            ):
                yield node.value
            case ast.Call(func=ast.Attribute(attr="append" | "extend", value=target)):
                yield from node.args if _is_warnings(target) else ()
            case ast.Call(func=func, args=[_, _, third]) if _name(func) == "Proposal":
                yield third
            case ast.Dict():
                pairs = zip(node.keys, node.values, strict=True)
                yield from (v for k, v in pairs if getattr(k, "value", None) == "warnings")
            case ast.FunctionDef(name=name) if name.endswith(("warning", "warnings")):
                yield from _results(node)


def _plain_texts(node, tree, functions, seen):
    """Follow an expression back through lists, variables and calls, to text with no code."""
    if node in seen:
        return
    seen.add(node)
    match node:
        case ast.JoinedStr() | ast.Constant(value=str()):
            yield tree, node
            parts = []
        case ast.List() | ast.Tuple():
            parts = node.elts
        case ast.Starred() | ast.NamedExpr():
            parts = [node.value]
        case ast.BinOp():
            parts = [node.left] if isinstance(node.op, ast.Mult) else [node.left, node.right]
        case ast.IfExp():
            parts = [node.body, node.orelse]
        case ast.ListComp() | ast.GeneratorExp():
            parts = [node.elt]
        case ast.Name():
            parts = _assigned(node, tree)
        case ast.Call(func=func) if _name(func) == "list":
            parts = node.args
        case ast.Call(func=func):
            parts = []
            for home, function in functions(tree, _name(func)):
                for result in _results(function):
                    yield from _plain_texts(result, home, functions, seen)
        case _:
            parts = []
    for part in parts:
        yield from _plain_texts(part, tree, functions, seen)


def _assigned(name, tree):
    """The values that a variable is given or has appended, in its function or in the module."""
    nodes = list(tree.body)
    for scope in _functions_in(tree):
        if scope.lineno <= name.lineno <= scope.end_lineno:
            nodes += nodes_in(scope)
    for node in nodes:
        match node:
            case ast.Assign(targets=[ast.Name(id=name.id)]):
                yield node.value
            case ast.Call(func=ast.Attribute(attr="append", value=ast.Name(id=name.id))):
                yield from node.args


def uncoded_warnings(trees):
    """Return "path:line" for each sentence with no code. `trees` maps syntax trees to paths."""
    defined = {}
    for tree in trees:
        for node in _functions_in(tree):
            defined.setdefault(node.name, []).append((tree, node))

    def functions(tree, name):
        """The functions that a call may mean: those of its own folder, or else the only one."""
        found = [] if name == "reworded" else defined.get(name, [])
        near = [each for each in found if each[0] is tree] or [
            each for each in found if trees[each[0]].parent == trees[tree].parent
        ]
        return near or (found if len(found) == 1 else [])

    seen = set()
    return sorted(
        f"{trees[home]}:{text.lineno}"
        for tree in trees
        for sink in _sinks(tree)
        for home, text in _plain_texts(sink, tree, functions, seen)
    )


def forget_trees():
    """Free the walks, which would slow the garbage collector in later tests."""
    nodes_in.cache_clear()
    _functions_in.cache_clear()
