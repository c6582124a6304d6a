"""`@frozen` gives what a frozen dataclass does."""

from dataclasses import dataclass, field, replace

from multical_cli.frozen import frozen


def behaviour(decorator):
    @decorator
    class Point:
        x: int
        tags: tuple = ()
        cache: list = field(default_factory=list, compare=False, repr=False)

    @decorator
    class Named(Point):
        pass

    point = Point(1, ("a",), [1])
    others = Point(1, ("a",)), replace(point, x=2), Named(1, ("a",)), (1, ("a",))
    return repr(point), hash(point), [point == other for other in others]


def test_it_compares_hashes_and_prints_as_a_dataclass_does():
    assert behaviour(frozen) == behaviour(dataclass(frozen=True))
    assert behaviour(frozen)[2] == [True, False, False, False]
