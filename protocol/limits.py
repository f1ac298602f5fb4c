"""The largest problem and message. Anything larger is refused before memory is allocated."""

MAX_LEADERS = 64
MAX_CANDIDATES = 100_000_000
MAX_PARAMETERS = 2_000
MAX_SELECTED = 10_000
MAX_SELECTED_NUMBERS = 4_000_000
MAX_MESSAGE_BYTES = 64 * 2**20
