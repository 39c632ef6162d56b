"""Numbers, times and sizes as people read them."""

from decimal import Decimal

_TIMES = (("years", 31_557_600), ("days", 86400), ("h", 3600), ("min", 60))
_SIZES = (("PB", 10**15), ("TB", 10**12), ("GB", 10**9), ("MB", 10**6), ("kB", 10**3))


def as_rough_number(number: float | Decimal) -> str:
    """
    >>> as_rough_number(1234), as_rough_number(18_267_299), as_rough_number(10**400)
    ('1,230', '18,300,000', '1.00e+400')
    """
    rounded = f"{Decimal(number):.2e}"
    return rounded if number >= 1e12 else f"{float(rounded):,.0f}" if number >= 100 else f"{float(rounded):g}"


def _in_units(amount: float, units: tuple[tuple[str, int], ...], smallest: str, least: float) -> str:
    name, size = next(((name, size) for name, size in units if amount >= least * size), (smallest, 1))
    return f"{as_rough_number(Decimal(amount) / size)} {name}"


def as_duration(seconds: float) -> str:
    """
    >>> as_duration(0.1234), as_duration(90), as_duration(400_000)
    ('0.12 s', '90 s', '4.63 days')
    """
    return _in_units(round(seconds, 2), _TIMES, "s", least=2)


def as_bytes(size: float) -> str:
    return _in_units(size, _SIZES, "bytes", least=1)
