"""The main beam's widths."""

from antenna_problems import checks
from antenna_problems.fields.pattern import Pattern
from antenna_problems.measures.atoms import Atom, Width
from antenna_problems.measures.measure import PatternMeasure
from antenna_problems.measures.sectors import cut_name


class WidthMeasure(PatternMeasure):
    """The angle between two points of the main lobe.

    A beam that is above half power at endfire goes on, mirrored, beyond it. One that is so at
    both ends has no width. Off a line it is that of one `cut`, or the wider of two at right angles.
    """

    unit = "°"
    _scans_smoothly = True
    _between_nulls = False
    _power = 0.5  # over the peak's

    def __init__(self, cut: str | float | None = None) -> None:
        self.cut = None if cut is None else checks.cut(cut)
        self._is_round = cut is None

    def atoms(self) -> list[Atom]:
        return [Width(power=self._power, between_nulls=self._between_nulls, cut=self.cut)]

    def _seconds(self, pattern: Pattern) -> float:
        return pattern.cut_seconds

    def __str__(self) -> str:
        return self.name + cut_name(self.cut)


class Beamwidth(WidthMeasure):
    """The angle in degrees between the first points at `level` dB on either side of the peak.

    It is NaN if there are none. -10 and 10 mean the same. `cut` is as for `HalfPowerBeamwidth`.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(2).design().measure(Beamwidth(level=-6.0206)), 2)
    83.62
    """

    def __init__(self, level: float = -3.0, cut: str | float | None = None) -> None:
        super().__init__(cut)
        self.level = -checks.number(
            "the depth of level", abs(checks.number("level", level)), 0.001, 200
        )
        self._power = 10 ** (self.level / 10)

    def __str__(self) -> str:
        return f"{self.name} at {self.level:g} dB{cut_name(self.cut)}"


class HalfPowerBeamwidth(WidthMeasure):
    """The angle in degrees between the main lobe's points at −3.0103 dB; NaN if it has none.

    Off a line it is the wider of two cuts at right angles through the look direction. Or it is that
    of one `cut`: `"xz"`, `"yz"`, `"xy"`, or an angle about the look direction from x towards y.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(8, spacing=1).design().measure(HalfPowerBeamwidth()), 2)
    6.39
    """


class FirstNullBeamwidth(WidthMeasure):
    """The angle in degrees between the main lobe's ends, the first minima below half power.

    For a uniform broadside array it is 2·asin(1/(N·d)). `cut` is as for `HalfPowerBeamwidth`.

    >>> from antenna_problems import LinearArray
    >>> round(LinearArray(4).design().measure(FirstNullBeamwidth()), 6)
    60.0
    """

    _between_nulls = True
