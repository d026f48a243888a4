"""The one kind of failure that is shown to users as a plain message."""


class RealcovError(Exception):
    """Something that the user can put right. The message names the place and the cause."""
