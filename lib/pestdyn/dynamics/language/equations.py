"""Checking a model's statements against its names, and writing them out for the solvers."""

import ast
import keyword
import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from pestdyn.dynamics.language.formulas import (
    DEFINED,
    FUNCTIONS,
    MAX_LAG,
    MAX_WRITTEN,
    at_generation,
    call,
    check_size,
    evaluate,
    names_in,
    plain,
    shifted,
    substitute,
    unshifted,
    variables,
)
from pestdyn.dynamics.language.statements import EventLine, Line, read_statements
from pestdyn.errors import InputError, unknown

RESERVED = {"t", "pi", "π"}
CHANCE = {"noise": 1, "poisson": 1, "binomial": 2}
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi psi omega"
)
GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεζηθκλμνξρστφχψω", strict=True))
SHORT_FORMS = {"lam": "lambda", "eps": "epsilon"}


class UnknownNameError(InputError):
    """The equations use a state or a parameter that was not declared."""

    def __init__(self, message: object, name: str = "") -> None:
        super().__init__(str(message))
        self.name = name


@dataclass(frozen=True)
class Delay:
    """`name` stands in formulas for the value that `state` had `lag` ago."""

    name: str
    state: str
    lag: str


@dataclass(frozen=True)
class Rule:
    """An event: "at" and "every" have (interval, first, last) for `timing`, and "when" has its condition."""

    kind: str
    timing: tuple[str, ...]
    assignments: tuple[tuple[str, str], ...]
    text: str

    @property
    def moves_itself(self) -> bool:
        """Whether it changes a state that its own condition reads."""
        return any(state in variables(self.timing[0]) for state, _ in self.assignments)

    @property
    def pins_itself(self) -> bool:
        """Whether it gives such a state a value that does not depend on the old one."""
        return any(state in variables(self.timing[0]) - variables(text) for state, text in self.assignments)


@dataclass(frozen=True, eq=False)
class Equations:
    """A checked model. `lines` are as written; `formulas` and `rules` have every shorthand written out."""

    lines: tuple[Line | EventLine, ...]
    states: tuple[str, ...]
    parameters: tuple[str, ...]
    signed: frozenset[str]
    discrete: bool
    formulas: dict[str, str]
    rules: tuple[Rule, ...]
    lags: tuple[str, ...]
    delays: tuple[Delay, ...]
    draws: tuple[str, ...]
    uses_time: bool

    @property
    def every_formula(self) -> list[str]:
        """What decides a run: the states' equations, the events and the lengths of the delays."""
        events = [text for rule in self.rules for text in (*rule.timing, *(f for _, f in rule.assignments))]
        return [
            *(self.formulas[state] for state in self.states),
            *events,
            *(delay.lag for delay in self.delays),
        ]

    @property
    def has_counts(self) -> bool:
        """Whether it draws whole insects."""
        return any("poisson__" in text or "binomial__" in text for text in self.every_formula)


def changing_names(text: str) -> list[str]:
    """The names that have a rate or a next value, and so are states."""
    return [
        line.name for line in read_statements(text) if isinstance(line, Line) and line.kind != "shorthand"
    ]


def _check_names(lines: list[Line], states: tuple[str, ...], parameters: tuple[str, ...]) -> None:
    defined = [*states, *parameters, *(line.name for line in lines if line.kind == "shorthand")]
    for name in defined:
        is_name = re.fullmatch(r"[^\W\d_][^\W_]*(_[^\W_]+)*", name) and name.isidentifier()
        if name in RESERVED or keyword.iskeyword(name) or not is_name:
            raise InputError(f"{name!r} cannot name a quantity: it is reserved, or not letters and digits.")
        if name != (usual := unicodedata.normalize("NFKC", name)):
            raise InputError(f"Python reads {name!r} as {usual!r}. Copy the second, and use it as the name.")
        if defined.count(name) > 1:
            raise InputError(f"{name!r} is defined twice.")
    changing = [line.name for line in lines if line.kind != "shorthand"]
    for name in changing:
        if name not in states:
            raise UnknownNameError(unknown("state", name, states), name)
    for name in states:
        if changing.count(name) != 1:
            raise InputError(f"The state {name} needs one equation, and has {changing.count(name)}.")


def _moves_with_time(tree: ast.AST) -> bool:
    """Whether t is in it other than in steps."""
    if isinstance(tree, ast.Compare) or (isinstance(tree, ast.Call) and ast.unparse(tree.func) == "floor"):
        return False
    is_time = isinstance(tree, ast.Name) and tree.id == "t"
    return is_time or any(map(_moves_with_time, ast.iter_child_nodes(tree)))


def _refuse_instants(tree: ast.expr, name: str) -> None:
    for node in ast.walk(tree):
        is_equality = isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.Eq)
        if is_equality and any(map(_moves_with_time, ast.iter_child_nodes(node))):
            time = re.fullmatch(r"t == (.*)", ast.unparse(node))
            raise InputError(
                f"In the equation for {name}, {ast.unparse(node)} holds only for an instant, in which no rate "
                f"can change anything. Write an event on a line of its own, such as "
                f"'at {time[1] if time else 10}: {name} = 0.1*{name}' or 'every 7: ...'."
            )


class _Writer(ast.NodeTransformer):
    """Writes out one model's formulas in order, gathering its delays and draws."""

    def __init__(self, lines: list[Line], states: tuple[str, ...], parameters: tuple[str, ...]) -> None:
        self.states, self.parameters = states, parameters
        self.discrete = any(line.kind == "next" for line in lines)
        self.changing = {*states, *(line.name for line in lines)}
        self.written_out: dict[str, ast.expr] = {}
        self.draws: list[str] = []
        self.delays: dict[str, Delay] = {}
        declared = {*self.changing, *parameters}
        letters = {name: GREEK.get(SHORT_FORMS.get(name, name)) for name in sorted(declared)}
        self.spelt = {letter: name for name, letter in letters.items() if letter and letter not in declared}

    def shown(self, tree: ast.expr) -> ast.expr:
        """As written, but with the past as N[t-1] in a map and N(t - 1) otherwise, and β as a declared beta."""

        def renamed(name: str) -> ast.expr:
            base, steps = unshifted(name)
            base = self.spelt.get(base, base)
            if self.discrete or not steps:
                return ast.Name(shifted(base, steps), ast.Load())
            return call(base, ast.parse(f"t {steps:+}", mode="eval").body)

        return self.visit(substitute(tree, {name: renamed(name) for name in names_in(tree)}))

    def visit_Call(self, node: ast.Call) -> ast.expr:
        node.args = list(map(self.visit, node.args))
        name = ast.unparse(node.func)
        is_function = name in (*FUNCTIONS, *DEFINED, *CHANCE)
        if (
            name in self.changing
            and len(node.args) == 1
            and "t" in names_in(node.args[0])
            and not is_function
        ):
            same = at_generation(name, node.args[0])
            if self.discrete and not same:
                raise InputError(
                    f"In a map, a lag is a whole number, as {name}[t-2], not {ast.unparse(node)}."
                )
            return same if same and (self.discrete or same.id == name) else node
        if name in (*self.changing, *self.parameters) and (name == "omega" or not is_function):
            raise InputError(f"In {ast.unparse(node)!r}, is a * missing? Write {name}*(...) for a product.")
        return node

    def formula(self, shown: ast.expr, where: str) -> ast.expr:
        """A formula with nothing in it but states, parameters, the time, the past and draws."""
        tree = plain(shown, CHANCE | dict.fromkeys(self.changing - {*FUNCTIONS, *DEFINED}, 1))
        check_size(tree, MAX_WRITTEN, where)
        known = [
            *self.states,
            *self.parameters,
            *(name for name in self.written_out if "__" not in name),
            "t",
        ]
        for name in sorted(names_in(tree)):
            base, steps = unshifted(name)
            if base in self.changing and base not in known:
                raise InputError(f"In {where}: {base} must be defined on an earlier line.")
            if base == "e" and base not in known and "e **" in ast.unparse(tree):
                raise InputError(f"In {where}: write a power of e as exp(...).")
            if base not in known and len(base) > 1 and set(base) <= set(known):
                raise InputError(f"In {where}: unknown name {base!r}. For a product, write {'*'.join(base)}.")
            if base not in known:
                raise UnknownNameError(f"In {where}: {unknown('name', base, known)}", base)
            if steps > 0 and name not in self.written_out:
                raise InputError(
                    f"In {where}: {base}[t+{steps}] is not known yet. Only an earlier line's [t+1] is."
                )
            if steps < 0 and base not in self.states:
                raise InputError(f"In {where}: only a state's past can be looked up.")
            if steps < -MAX_LAG:
                raise InputError(f"The lag of {base} is past the limit of {MAX_LAG} generations.")
        tree = substitute(self._resolved(tree, where), self.written_out)
        check_size(tree, MAX_WRITTEN, where)
        return substitute(tree, {})

    def _resolved(self, part: ast.expr, where: str) -> ast.expr:
        # sign(x) and 0 < x < 1 read x twice, and must see the same draw both times.
        writer, done = self, dict[ast.Call, ast.expr]()

        class Calls(ast.NodeTransformer):
            def visit_Call(self, node: ast.Call) -> ast.expr:
                if node not in done:
                    node.args, name = list(map(self.visit, node.args)), ast.unparse(node.func)
                    if name in CHANCE:
                        done[node] = writer.drawn(name, node.args, where)
                    else:
                        done[node] = node if name in FUNCTIONS else writer.delayed(name, node.args[0], where)
                return done[node]

        return Calls().visit(part)

    def drawn(self, name: str, arguments: list[ast.expr], where: str) -> ast.expr:
        """A random quantity as a function of a standard normal draw of its own."""
        if not self.discrete:
            raise InputError(f"In {where}: {name} needs a map (N[t+1] = ...), not differential equations.")
        self.draws.append(f"draw__{len(self.draws)}")
        draw = ast.Name(self.draws[-1], ast.Load())
        return (
            ast.BinOp(arguments[0], ast.Mult(), draw)
            if name == "noise"
            else call(f"{name}__", *arguments, draw)
        )

    def delayed(self, name: str, time: ast.expr, where: str) -> ast.expr:
        """A state or a shorthand as it was at a time such as t - tau."""
        lag = self._lag(substitute(time, self.written_out), f"In {where}, {name}({ast.unparse(time)})")
        if name not in (*self.states, *self.written_out):
            raise InputError(f"In {where}: {name} must be defined on an earlier line.")
        now = self.written_out.get(name, ast.Name(name, ast.Load()))
        earlier = {"t": ast.parse(f"t - ({lag})", mode="eval").body}
        for inner in sorted(names_in(now)):
            if past := self.delays.get(inner):
                earlier[inner] = self._past(past.state, f"{past.lag} + ({lag})")
            elif inner in self.states:
                earlier[inner] = self._past(inner, lag)
        return substitute(now, earlier)

    def _lag(self, time: ast.expr, which: str) -> str:
        match time:
            case ast.Name(id="t"):
                return "0"
            case ast.BinOp(left, ast.Sub() | ast.Add() as sign, right) if names_in(right) <= set(
                self.parameters
            ):
                before, more = self._lag(left, which), ast.unparse(right)
                if isinstance(sign, ast.Add):
                    return f"{before} - ({more})"
                return more if before == "0" else f"{before} + ({more})"
        raise InputError(
            f"{which} must look back by a fixed time, as in N(t - tau). For a product, write * before the bracket."
        )

    def _past(self, state: str, lag: str) -> ast.expr:
        same = (delay for delay in self.delays.values() if (delay.state, delay.lag) == (state, lag))
        delay = next(same, Delay(f"{state}__ago{len(self.delays)}", state, lag))
        self.delays[delay.name] = delay
        return ast.Name(delay.name, ast.Load())

    def rules(self, event: EventLine) -> list[Rule]:
        """An event, or one for each of its times."""
        where = repr(event.text)
        for line in event.assignments:
            if line.name not in self.states:
                raise InputError(
                    f"In {where}: an event can change only a state ({', '.join(self.states)}). To change "
                    f"{line.name} at some time, write cases instead, as in (a if t < 30 else b)."
                )
        changes = tuple((a.name, ast.unparse(self.formula(a.right, where))) for a in event.assignments)
        timing = [part and self.formula(part, where) for part in event.timing]
        texts = [ast.unparse(part) if part else "" for part in timing]
        if event.kind == "when":
            if not isinstance(timing[0], ast.Compare | ast.BoolOp | ast.UnaryOp):
                raise InputError(
                    f"In {where}, 'when' needs a condition, such as N > 20. For a time, write 'at'."
                )
            return [Rule("when", (texts[0],), changes, event.text)]
        if any(part and not names_in(part) <= set(self.parameters) for part in timing):
            raise InputError(f"In {where}, a time is a number or a parameter. For a condition, write 'when'.")
        if event.kind == "at":
            return [Rule("at", ("1", time, time), changes, event.text) for time in texts]
        return [Rule("every", (texts[0], texts[1] or "0", texts[2] or "1e300"), changes, event.text)]


@lru_cache(maxsize=512)
def read_equations(
    text: str, states: tuple[str, ...], parameters: tuple[str, ...], signed: frozenset[str] = frozenset()
) -> Equations:
    """Check `text` against the declared names and write out its shorthands."""
    statements = read_statements(text)
    lines = [line for line in statements if isinstance(line, Line)]
    if len({line.kind for line in lines} - {"shorthand"}) != 1:
        raise InputError(
            "Write either differential equations (dN/dt = ...) or a map (N[t+1] = ..., from N[t])."
        )
    _check_names(lines, states, parameters)

    writer = _Writer(lines, states, parameters)
    shown: list[Line | EventLine] = []
    formulas: dict[str, ast.expr] = {}
    for line in statements:
        if isinstance(line, EventLine):
            assignments = tuple(replace(a, right=writer.shown(a.right)) for a in line.assignments)
            timing = tuple(part and writer.shown(part) for part in line.timing)
            shown.append(replace(line, timing=timing, assignments=assignments))
            continue
        shown.append(line := replace(line, right=writer.shown(line.right)))
        formulas[line.name] = tree = writer.formula(line.right, f"the equation for {line.name}")
        if line.kind == "shorthand":
            writer.written_out[line.name] = tree
        elif line.kind == "next":
            stopped = tree if line.name in signed else call("max", tree, ast.Constant(0))
            writer.written_out[shifted(line.name, 1)] = stopped
        else:
            _refuse_instants(tree, line.name)
    writer.written_out = {name: tree for name, tree in writer.written_out.items() if "__" not in name}
    rules = [rule for line in shown if isinstance(line, EventLine) for rule in writer.rules(line)]

    texts = {name: ast.unparse(tree) for name, tree in formulas.items()}
    used = set(
        re.findall(r"\w+", " ".join([*texts.values(), *(repr((r.timing, r.assignments)) for r in rules)]))
    )
    return Equations(
        lines=tuple(shown),
        states=states,
        parameters=parameters,
        signed=signed,
        discrete=writer.discrete,
        formulas=texts,
        rules=tuple(rules),
        lags=tuple(sorted(name for name in used if unshifted(name)[1])),
        delays=tuple(writer.delays.values()),
        draws=tuple(writer.draws),
        uses_time=any("t" in names_in(formulas[state]) for state in states),
    )


def check_times(equations: Equations, values: dict[str, float]) -> None:
    """Refuse a delay or an event's time that makes no sense at these values."""
    for delay in equations.delays:
        if not 0 < (lag := float(evaluate(delay.lag, values))) < float("inf"):
            raise InputError(
                f"The delay in {delay.state}(t - ...) must be above zero, but {delay.lag} is {lag:g}. "
                f"For no delay, write {delay.state} alone."
            )
    for rule in (rule for rule in equations.rules if rule.kind != "when"):
        interval, first, last = (float(evaluate(text, values)) for text in rule.timing)
        if not (interval > 0 and first >= 0 and last == last):
            what = "interval must be above zero" if first >= 0 else "time cannot be before 0"
            raise InputError(
                f"In {rule.text!r}, the {what}, and it is {interval if first >= 0 else first:g}."
            )
        if equations.discrete and (interval % 1 or first % 1):
            raise InputError(
                f"In {rule.text!r}: a map has whole generations, so its times must be whole numbers."
            )
