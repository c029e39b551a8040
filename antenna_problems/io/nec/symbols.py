"""4nec2's symbols and arithmetic, which are much like BASIC's. Angles are in degrees."""

import math
import operator
import re
from collections.abc import Callable

from antenna_problems.checks import InputError, shown, unknown

UNITS = {
    **{"mm": 1e-3, "cm": 1e-2, "m": 1.0, "in": 0.0254, "ft": 0.3048},
    **{"pf": 1e-12, "nf": 1e-9, "uf": 1e-6, "nh": 1e-9, "uh": 1e-6, "mh": 1e-3},
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "sin": lambda x: math.sin(math.radians(x)),
    "cos": lambda x: math.cos(math.radians(x)),
    "tan": lambda x: math.tan(math.radians(x)),
    "asin": lambda x: math.degrees(math.asin(x)),
    "acos": lambda x: math.degrees(math.acos(x)),
    **dict.fromkeys(["atn", "atan"], lambda x: math.degrees(math.atan(x))),
    **dict.fromkeys(["sqr", "sqrt"], math.sqrt),
    **{"exp": math.exp, "log": math.log, "log10": math.log10, "abs": math.fabs},
    "int": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),  # unlike BASIC's, it rounds
    **{"fix": math.trunc, "sgn": lambda x: (x > 0) - (x < 0)},
}
_OF_TWO: dict[str, Callable[[float, float], float]] = {"min": min, "max": max, "mod": math.fmod}
#: How tightly each operator binds. A sign binds like a product, so -2^2 is -4.
_OPERATORS: dict[str, tuple[int, Callable[[float, float], float]]] = {
    **{"+": (1, operator.add), "-": (1, operator.sub), "mod": (2, math.fmod)},
    **{"*": (3, operator.mul), "/": (3, operator.truediv), "^": (4, math.pow)},
}
_NAME = r"[^\W\d]\w*"
NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[ed][+-]?[0-9]+)?"
_TOKEN = re.compile(rf"{NUMBER}|#[0-9]+|{_NAME}|\S")
_BETWEEN_DEFINITIONS = re.compile(rf"[,;](?=\s*(?:{_NAME}\s*=|[,;]|$))")
_CONSTANTS = UNITS | {"pi": math.pi}
_MICRO = str.maketrans("\u00b5\u03bc", "uu")
_LONGEST, _DEEPEST, _LARGEST = 1_000, 40, 1e100
_MOST_TOKENS = 300_000  # in all of a deck's expressions


class Symbols:
    """What a deck's SY cards have defined so far, whatever the letter case."""

    def __init__(self) -> None:
        self._own: dict[str, float] = {}
        self._left: list[str] = []  # the expression's tokens, last first
        self._spent = 0

    def define(self, text: str) -> None:
        """Take `name=expression`, or several between commas."""
        for part in filter(str.strip, _BETWEEN_DEFINITIONS.split(text)):
            name, equals, expression = (piece.strip() for piece in part.partition("="))
            if not equals or not re.fullmatch(_NAME, name):
                raise InputError(f"SY needs name=value, not {shown(part.strip())}")
            try:
                self._own[name.lower()] = self.value(expression)
            except InputError as error:
                raise InputError(f"{shown(part.strip())} has no value: {error}") from None

    def is_unit(self, word: str) -> bool:
        return word.lower() in UNITS and word.lower() not in self._own

    def value(self, expression: str) -> float:
        if len(expression) > _LONGEST:
            raise InputError(f"it is past the limit of {_LONGEST:,} characters")
        self._left = _TOKEN.findall(expression.lower().translate(_MICRO))[::-1]
        self._spent += len(self._left)
        if self._spent > _MOST_TOKENS:
            raise InputError(f"the deck is past the limit of {_MOST_TOKENS:,} terms")
        try:
            found = self._joined(0, 0)
        except InputError:
            raise
        except ZeroDivisionError:
            raise InputError("it divides by zero") from None
        except OverflowError:
            raise InputError("it is too large") from None
        except ValueError:
            raise InputError("a function, power or remainder in it is undefined") from None
        if self._next == ",":
            raise InputError("a comma must come before a name and =; use decimal points")
        if self._left:
            raise InputError(f"an operator is missing before {shown(self._left[-1])}")
        return found

    def _joined(self, above: int, depth: int) -> float:
        """Terms joined, from the left, by operators that bind more tightly than `above`."""
        found = self._term(depth)
        while abs(found) < _LARGEST:
            strength, apply = _OPERATORS.get(self._next, (0, max))
            if strength <= above:
                return found
            self._left.pop()
            found = apply(found, self._joined(strength, depth + 1))
        raise OverflowError

    def _term(self, depth: int) -> float:
        if depth > _DEEPEST:
            raise InputError("it is nested too deeply")
        if not self._left:
            raise InputError("a number is missing at its end")
        token = self._left.pop()
        if token in ("+", "-"):
            return (-1 if token == "-" else 1) * self._joined(_OPERATORS["*"][0], depth + 1)
        if token == "(":
            found = self._joined(0, depth + 1)
            self._take(")", "a bracket is not closed")
            return found
        if re.fullmatch(NUMBER, token):
            scale = UNITS[self._left.pop()] if self._next in UNITS else 1
            return float(token.replace("d", "e")) * scale
        if token[0] == "#" and token[1:]:
            return _gauge_radius(token[1:])
        if not re.fullmatch(_NAME, token):
            raise InputError(f"a number is missing before {shown(token)}")
        if self._next == "(" and token in _OF_TWO:
            self._left.pop()
            first = self._joined(0, depth + 1)
            self._take(",", f"{token} takes two numbers")
            self._left.append("(")
            return _OF_TWO[token](first, self._term(depth + 1))
        if self._next == "(":
            if token not in _FUNCTIONS:
                raise unknown("function", token, _FUNCTIONS | _OF_TWO)
            return float(_FUNCTIONS[token](self._term(depth + 1)))
        for known in (self._own, _CONSTANTS):
            if token in known:
                return known[token]
        raise InputError(f"no SY card before it defines {shown(token)}")

    def _take(self, token: str, otherwise: str) -> None:
        if self._next != token:
            raise InputError(otherwise)
        self._left.pop()

    @property
    def _next(self) -> str:
        return self._left[-1] if self._left else ""


def _gauge_radius(digits: str) -> float:
    """American wire gauge, in metres. 00 is one size above 0, and so on."""
    gauge = int(digits) or 1 - len(digits)
    if not -3 <= gauge <= 60:
        raise InputError("wire gauges run from #0000 to #60")
    return 0.0635e-3 * 92 ** ((36 - gauge) / 39)
