"""The options for reading a log, as the commands and the page offer them."""

from .._reading.offers import READING_OFFERS, Offer, switch

_SLOT = "The time that each row stands for, such as 1h."
LOG_OFFERS = {
    "time_unit": READING_OFFERS["time_unit"],
    "unit_column": Offer("HEADER", "The unit column; repeat it if a unit needs two.", kind="list"),
    **{f"{role}_column": Offer("HEADER", f"The {role} column.") for role in ("start", "end", "duration", "state")},
    "down": Offer(
        "VALUE", "A state that means down; repeatable.", "States that mean down", "With semicolons between.", "list"
    ),
    "slot": Offer("LENGTH", _SLOT, "Time slot", _SLOT),
    "since": Offer("TIME", "When observation began.", "Observed since"),
    "until": Offer("TIME", "When observation ended.", "Observed until"),
    "timezone": Offer("ZONE", "The zone of times that name none.", "Time zone", "Of times that name none."),
    **READING_OFFERS,
    "keep_cancelled": switch("Count rows marked as cancelled or rejected.", "Keep cancelled rows"),
    "drop_stuck": switch(
        "Leave out rows whose missing or late end swallows later outages.",
        "Drop stuck rows",
        "Whose missing or late end swallows later outages.",
    ),
    "end_day_counts": switch(
        "With plain dates, a unit is down all of its end date.", "End day counts", "A unit is down all of its end date."
    ),
}
