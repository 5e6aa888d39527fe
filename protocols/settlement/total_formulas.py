"""The QSE and market totals of each charge. They add up rounded amounts."""

# mypy: disable-error-code="return-value"
from protocols.formula import Number, Series, formula


@formula("MRA standby payment, QSE total", section="6.6.6.7", unit="$")
def MRASBAMTQSETOT(MRASBAMT: Series) -> Number:
    return sum(MRASBAMT)


@formula("MRA standby payment, market total", section="6.6.6.7", unit="$")
def MRASBAMTTOT(MRASBAMTQSETOT: Series) -> Number:
    return sum(MRASBAMTQSETOT)


@formula("MRA contributed capital payment, QSE total", section="6.6.6.8", unit="$")
def MRACAPEXAMTQSETOT(MRACAPEXAMT: Series) -> Number:
    return sum(MRACAPEXAMT)


@formula("MRA contributed capital payment, market total", section="6.6.6.8", unit="$")
def MRACAPEXAMTTOT(MRACAPEXAMTQSETOT: Series) -> Number:
    return sum(MRACAPEXAMTQSETOT)


@formula("MRA deployment event payment, QSE total", section="6.6.6.9", unit="$")
def MRADEAMTQSETOT(MRADEAMT: Series) -> Number:
    return sum(MRADEAMT)


@formula("MRA deployment event payment, market total", section="6.6.6.9", unit="$")
def MRADEAMTTOT(MRADEAMTQSETOT: Series) -> Number:
    return sum(MRADEAMTQSETOT)


@formula("MRA variable payment, QSE total", section="6.6.6.10", unit="$")
def MRAVAMTQSETOT(MRAVAMT: Series) -> Number:
    return sum(MRAVAMT)


@formula("MRA variable payment, market total", section="6.6.6.10", unit="$")
def MRAVAMTTOT(MRAVAMTQSETOT: Series) -> Number:
    return sum(MRAVAMTQSETOT)


@formula("MRA misconduct charge, QSE total", section="6.6.6.11", unit="$")
def MRAUMAMTQSETOT(MRAUMAMT: Series) -> Number:
    return sum(MRAUMAMT)


@formula("MRA misconduct charge, market total", section="6.6.6.11", unit="$")
def MRAUMAMTTOT(MRAUMAMTQSETOT: Series) -> Number:
    return sum(MRAUMAMTQSETOT)


@formula("RMR standby payment, QSE total", section="6.6.6.1", unit="$")
def RMRSBAMTQSETOT(RMRSBAMT: Series) -> Number:
    return sum(RMRSBAMT)


@formula("RMR standby payment, market total", section="6.6.6.1", unit="$")
def RMRSBAMTTOT(RMRSBAMTQSETOT: Series) -> Number:
    return sum(RMRSBAMTQSETOT)


@formula("RMR energy payment, QSE total", section="6.6.6.2", unit="$")
def RMREAMTQSETOT(RMREAMT: Series) -> Number:
    return sum(RMREAMT)


@formula("RMR energy payment, market total", section="6.6.6.2", unit="$")
def RMREAMTTOT(RMREAMTQSETOT: Series) -> Number:
    return sum(RMREAMTQSETOT)


@formula("RMR adjustment charge, QSE total", section="6.6.6.3", unit="$")
def RMRAAMTQSETOT(RMRAAMT: Series) -> Number:
    return sum(RMRAAMT)


@formula("RMR adjustment charge, market total", section="6.6.6.3", unit="$")
def RMRAAMTTOT(RMRAAMTQSETOT: Series) -> Number:
    return sum(RMRAAMTQSETOT)


@formula("RMR misconduct charge, QSE total", section="6.6.6.4", unit="$")
def RMRNPAMTQSETOT(RMRNPAMT: Series) -> Number:
    return sum(RMRNPAMT)


@formula("RMR misconduct charge, market total", section="6.6.6.4", unit="$")
def RMRNPAMTTOT(RMRNPAMTQSETOT: Series) -> Number:
    return sum(RMRNPAMTQSETOT)
