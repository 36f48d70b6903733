"""The form in which the numerics return a number that is not exact."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

_T = TypeVar("_T")


@dataclass(frozen=True, slots=True)
class Estimate(Generic[_T]):
    """A number or an array, with an estimate of the absolute error of each entry."""

    value: _T
    error: _T
    certified: bool = True
    """False if the value rests on an iteration that could have missed an eigenvalue. The error
    then covers only what the iteration found."""

    @property
    def low(self: "Estimate[Any]") -> Any:
        """The least that the real part can be."""
        return self.value.real - self.error

    @property
    def high(self: "Estimate[Any]") -> Any:
        """The most that the real part can be."""
        return self.value.real + self.error

    @property
    def magnitude(self: "Estimate[Any]") -> Any:
        """The most that the absolute value can be."""
        return abs(self.value) + self.error

    def within(self: "Estimate[Any]", tolerance: float) -> bool:
        """Whether every error of an array is that small beside its largest value."""
        return bool(self.error.max() <= tolerance * abs(self.value).max())

    def sharpened(self: "Estimate[Any]", other: "Estimate[Any] | None") -> "Estimate[Any]":
        """Each entry from the array that has the smaller error there."""
        if other is None:
            return self
        better = ~(self.error <= other.error) & np.isfinite(other.error)
        pairs = (other.value, self.value), (other.error, self.error)
        value, error = (np.where(better, *pair) for pair in pairs)
        return Estimate(value, error, self.certified and other.certified)

    def at(self: "Estimate[Any]", index: Any) -> "Estimate[Any]":
        """Some entries of an array."""
        return Estimate(self.value[index], self.error[index], self.certified)


@dataclass(frozen=True, slots=True)
class Interval:
    """Two bounds on a real number. Unlike an `Estimate`, it can be open at one end."""

    low: float
    high: float
    certified: bool = True

    def within(self, tolerance: float) -> bool:
        """Whether it is positive, and its middle is right to that relative accuracy."""
        return self.low > 0 and self.high - self.low <= 2 * tolerance * self.low

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    def scaled(self, factor: float) -> "Interval":
        return Interval(self.low * factor, self.high * factor, self.certified)

    def lesser(self, other: "Interval") -> "Interval":
        """Bounds on the smaller of the two numbers."""
        ends = min(self.low, other.low), min(self.high, other.high)
        return Interval(*ends, self.certified and other.certified)
