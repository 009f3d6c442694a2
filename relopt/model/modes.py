"""What goes on while the plant is down."""

from enum import Enum


class WhileDown(Enum):
    """Code asks a mode what goes on, and not for its name."""

    RUN = (True, True, False, "Units go on failing and being repaired.")
    REPAIR = (False, True, False, "Nothing fails, and repairs go on.")
    PAUSE = (False, False, False, "Nothing fails, and only the group that caused the outage is repaired.")
    RENEW = (False, False, True, "Nothing fails, and one job leaves the whole plant as new.")

    def __init__(self, failures_go_on: bool, repairs_go_on: bool, renews: bool, description: str) -> None:
        self.failures_go_on = failures_go_on  # groups with crews of their own are then independent
        self.repairs_go_on = repairs_go_on  # in every group; if not, each outage has one group as its cause
        self.renews = renews
        self.description = description

    def __str__(self) -> str:
        return self.name.lower()
