"""Arithmetic formulas, parsed by recursive descent into postfix steps that run on arrays."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from relopt.errors import InputError, Place, plural, quote, suggest
from relopt.model import limits
from relopt.model.units import plain
from relopt.numerics.arrays import Array, shared


def _gumbel_hougaard(phi: Array, theta: Array, x: Array) -> Array:
    return np.exp((x**theta + np.log(phi) ** theta) ** (1 / theta))


def _gamma(x: Array) -> Array:
    from scipy.special import gamma

    return gamma(x)


# name: (function, number of arguments, or None for two and more)
_FUNCTIONS: dict[str, tuple[Callable[..., Array], int | None]] = {
    "exp": (np.exp, 1),
    "log": (np.log, 1),
    "sqrt": (np.sqrt, 1),
    "gamma": (_gamma, 1),
    "min": (lambda *values: reduce(np.minimum, values), None),
    "max": (lambda *values: reduce(np.maximum, values), None),
    "gumbel_hougaard": (_gumbel_hougaard, 3),
}
_OPERATIONS: dict[str, Callable[..., Array]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negate": np.negative,
    **{name: function for name, (function, _) in _FUNCTIONS.items()},
}
_TOKEN = re.compile(
    r" ?(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*(?:\.\w+)*|`[^`]+`)|(?P<sign>\*\*|[-+*/^(),]))"
)

# ("number", array), ("name", text), or (operation, number of operands)
Step = tuple[str, Any]
# Coefficient by name; the constant term is under "".
Linear = dict[Any, float]


@dataclass(frozen=True, eq=False)
class Formula:
    text: str
    steps: tuple[Step, ...]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(operand for kind, operand in self.steps if kind == "name"))

    @property
    def only_name(self) -> str | None:
        """The name, if the formula is nothing more."""
        return self.names[0] if len(self.steps) == 1 and self.names else None

    def __call__(self, lookup: Callable[[str], Array]) -> Array:
        stack: list[Array] = []
        with np.errstate(all="ignore"):
            for kind, operand in self.steps:
                if kind == "number":
                    stack.append(operand)
                elif kind == "name":
                    stack.append(lookup(operand))
                else:
                    stack[-operand:] = [_OPERATIONS[kind](*stack[-operand:])]
        return stack[0]

    def linear(self, lookup: Callable[[str], Linear | None]) -> Linear | None:
        """The formula as a weighted sum of names, or None if it is not one."""
        stack: list[Linear] = []
        for kind, operand in self.steps:
            if kind == "number":
                stack.append({"": float(operand[0])})
                continue
            count = 0 if kind == "name" else operand
            result = lookup(operand) if kind == "name" else _combine(kind, stack[-count:])
            if result is None:
                return None
            stack[len(stack) - count :] = [result]
        return stack[0]


def weighted_sum(*terms: tuple[float, Linear]) -> Linear:
    total: Linear = {}
    for weight, form in terms:
        for name, coefficient in form.items():
            total[name] = total.get(name, 0.0) + weight * coefficient
    return total


def _combine(operation: str, forms: list[Linear]) -> Linear | None:
    fixed = [set(form) == {""} for form in forms]
    if all(fixed):
        with np.errstate(all="ignore"):
            return {"": float(_OPERATIONS[operation](*(shared(form[""]) for form in forms))[0])}
    if operation == "negate":
        return weighted_sum((-1, forms[0]))
    if operation in ("+", "-"):
        return weighted_sum((1, forms[0]), (1 if operation == "+" else -1, forms[1]))
    if operation == "*" and any(fixed):
        return weighted_sum((forms[fixed.index(True)][""], forms[fixed.index(False)]))
    if operation == "/" and fixed[1] and forms[1][""]:
        return weighted_sum((1 / forms[1][""], forms[0]))
    return None


def constant(value: float, text: str) -> Formula:
    return Formula(text, (("number", shared(value)),))


def parse_formula(text: str, place: Place) -> Formula:
    if len(text) > limits.FORMULA_LENGTH:
        cause = f"the formula is longer than the limit of {limits.FORMULA_LENGTH:,} characters"
        raise place.error(cause, "Move parts of it to parameters.")
    return Formula(text, _FormulaParser(plain(text), place).parse())


class _FormulaParser:
    def __init__(self, text: str, place: Place) -> None:
        self.text, self.place = text, place
        self.steps: list[Step] = []
        self.depth = 0
        self.end = 0
        self.advance()

    def advance(self) -> None:
        self.start = self.end
        match = _TOKEN.match(self.text, self.start)
        if match and match.lastgroup:
            self.kind, self.token, self.end = match.lastgroup, match[match.lastgroup], match.end()
        elif self.start == len(self.text):
            self.kind = self.token = ""
        else:
            raise self.unexpected()

    def unexpected(self) -> InputError:
        rest = self.text[self.start :].strip()
        return self.place.error(
            f"cannot read {quote(self.text)}: " + (f"unexpected {quote(rest)}" if rest else "it ends too soon"),
            "Write a number, a quantity such as 240 h or 2 / year, or a formula with + - * / ^ and brackets. "
            "Put a name that has spaces in backticks.",
        )

    def accept(self, *signs: str) -> str:
        if self.kind != "sign" or self.token not in signs:
            return ""
        sign = self.token
        self.advance()
        return sign

    def parse(self) -> tuple[Step, ...]:
        self.sum()
        if self.kind:
            raise self.unexpected()
        return tuple(self.steps)

    def sum(self) -> None:
        self.product()
        while sign := self.accept("+", "-"):
            self.product()
            self.steps.append((sign, 2))

    def product(self) -> None:
        self.power()
        while sign := self.accept("*", "/"):
            self.power()
            self.steps.append((sign, 2))

    def power(self) -> None:
        self.depth += 1
        if self.depth > limits.NESTING:
            cause = f"the formula is nested deeper than the limit of {limits.NESTING} levels"
            raise self.place.error(cause, "Move parts of it to parameters.")
        if sign := self.accept("+", "-"):
            self.power()
            if sign == "-":
                self.steps.append(("negate", 1))
        else:
            self.atom()
            if self.accept("^", "**"):
                self.power()
                self.steps.append(("^", 2))
        self.depth -= 1

    def atom(self) -> None:
        kind, token = self.kind, self.token
        if self.accept("("):
            self.sum()
            self.close()
        elif kind == "number":
            self.advance()
            self.steps.append(("number", shared(float(token))))
        elif kind == "name":
            self.advance()
            if self.accept("("):
                self.call(token)
            else:
                self.steps.append(("name", token.strip("`")))
        else:
            raise self.unexpected()

    def call(self, name: str) -> None:
        if name.lower() not in _FUNCTIONS:
            raise self.place.error(f"unknown function {quote(name)}", suggest(name, _FUNCTIONS))
        count = 0
        while count == 0 or self.accept(","):
            self.sum()
            count += 1
        self.close()
        wanted = _FUNCTIONS[name.lower()][1]
        if count != (wanted or max(count, 2)):
            cause = f"{name} is given {plural(count, 'argument')}"
            raise self.place.error(cause, f"Give it {wanted or '2 or more'}.")
        self.steps.append((name.lower(), count))

    def close(self) -> None:
        if not self.accept(")"):
            raise self.unexpected()
