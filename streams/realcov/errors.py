"""The one kind of failure that is shown to users as a plain message."""


class RealcovError(Exception):
    """Something that the user can put right. The message names the place and the cause.

    >>> import realcov
    >>> try:
    ...     realcov.Settings.load({"tle.metod": "asnc"})
    ... except realcov.RealcovError as error:
    ...     print(error)
    the given values: there is no setting tle.metod; did you mean tle.method?
    """
