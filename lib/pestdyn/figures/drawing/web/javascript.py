"""Formulas as JavaScript, operation for operation, so that the browser rounds as Python does."""

import ast
from collections.abc import Sequence

from pestdyn.dynamics.language.formulas import names_in, parse

_OPERATORS: dict[type, str] = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**", ast.And: "&&", ast.Or: "||"},
    **{ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "===", ast.NotEq: "!=="},
}
_NOT_IN_MATH = ("floor", "lgamma", "omega", "poisson__", "binomial__")


def _truth(tree: ast.expr) -> str:
    # NaN counts as true, as it does in NumPy.
    return f"({_source(tree)}!==0)"


def _source(tree: ast.expr) -> str:
    match tree:
        case ast.Name(id=name):
            return "Math.PI" if name == "pi" else f"${name}"
        case ast.BinOp(left=left, op=op, right=right):
            return f"({_source(left)}{_OPERATORS[type(op)]}{_source(right)})"
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return f"(-{_source(operand)})"
        case ast.UnaryOp(operand=operand):
            return f"(+!{_truth(operand)})"
        case ast.Compare(left=left, ops=[op], comparators=[right]):
            return f"(+({_source(left)}{_OPERATORS[type(op)]}{_source(right)}))"
        case ast.BoolOp(op=op, values=values):
            return f"(+({_OPERATORS[type(op)].join(map(_truth, values))}))"
        case ast.IfExp(test=test, body=body, orelse=other):
            return f"({_truth(test)}?{_source(body)}:{_source(other)})"
        case ast.Call(func=ast.Name(id=name), args=arguments):
            owner = "special" if name in _NOT_IN_MATH else "Math"
            return f"{owner}.{name.rstrip('_')}({','.join(map(_source, arguments))})"
    return ast.unparse(tree)


def function_body(formulas: Sequence[str], arguments: Sequence[str]) -> str:
    """Statements that read `arguments` from the array `input` and put each formula's value in `output`."""
    used = set().union(*(names_in(parse(text)) for text in formulas))
    reads = "".join(f"const ${name}=input[{index}];" for index, name in enumerate(arguments) if name in used)
    return reads + "".join(f"output[{index}]={_source(parse(text))};" for index, text in enumerate(formulas))
