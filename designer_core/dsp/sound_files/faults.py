"""Messages about damage, which several kinds of sound file share."""

DAMAGED = "the file is damaged; what is unreadable is left out"


def reason(error: Exception) -> str:
    """The cause in an error of libsndfile's, as a clause."""
    return str(getattr(error, "error_string", error)).removeprefix("Error : ").rstrip(". ")


def cut_short(seconds: float) -> str:
    """The note for a file that ends early."""
    return f"the file is cut short: it breaks off after {seconds:.4g} s"


def unread_tail(size: int) -> str:
    """The note for `size` bytes after the last sound."""
    return f"the file may be damaged: its last {size:,} bytes are left out, as they are not marked as sound"
