"""An option is declared once, as an Offer, from which the command makes its flag and the page its field.

The command line imports this for its help, so it must stay light.
"""

from collections.abc import Callable
from functools import wraps
from inspect import Signature, signature
from typing import Literal, NamedTuple, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Request = TypeVar("Request")
Returned = TypeVar("Returned")


class Offer(NamedTuple):
    metavar: str  # what stands for the flag's value
    help: str  # of the flag
    label: str = ""  # of the field; without one, the page has no field for it
    hint: str = ""  # under the field
    kind: Literal["text", "list", "switch", "choice"] = "text"
    choices: tuple[tuple[str, str], ...] = ()  # in the field: each value, and its label
    flag: str = ""  # its name, if not the argument's; a slash parts a switch from its opposite
    default: str | None = None


def switch(help: str, label: str, hint: str = "") -> Offer:
    return Offer("", help, label, hint, "switch", (("yes", "yes"),))


_ORDERS = (("yes", "day first"), ("no", "month first"))
_MARKS = ((".", "point"), (",", "comma"))
READING_OFFERS = {
    "time_unit": Offer(
        "UNIT", "The unit of bare numbers in the log.", "Time unit", "Of numbers that name none, such as day."
    ),
    "where": Offer(
        "COLUMN=VALUE",
        "Keep matching rows, or with != drop them.",
        "Keep rows where",
        "Such as site=North; type!=planned.",
        "list",
    ),
    "day_first": Offer("", "How to read 01/02/2024.", "Order of dates", "", "switch", _ORDERS, "day_first/month_first"),
    "encoding": Offer(
        "NAME",
        "The code page of text that is not UTF-8, such as gbk.",
        "Encoding",
        "Of text that is not UTF-8, such as cp1250 or gbk.",
    ),
    "sheet": Offer("", "The workbook's sheet.", "Sheet", "Of a workbook that has several."),
    "decimal": Offer("MARK", "The decimal mark, a point or a comma.", "Decimal mark", "", "choice", _MARKS),
    "skip_bad_rows": switch("Warn of bad rows and go on.", "Skip bad rows", "Warn of them, and go on."),
}


def called_as(
    request: Callable[Arguments, Request],
) -> Callable[[Callable[[Request], Returned]], Callable[Arguments, Returned]]:
    """Let a function of one request be called with the request's own arguments, for type checkers and `help` too."""

    def decorate(function: Callable[[Request], Returned]) -> Callable[Arguments, Returned]:
        shown = signature(request).replace(return_annotation=signature(function).return_annotation)

        @wraps(function)
        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
            shown.bind(*arguments, **keywords)  # or a wrong call's error would name the request
            return function(request(*arguments, **keywords))

        return with_signature(call, shown)

    return decorate


def with_signature(function: Callable[Arguments, Returned], shown: Signature) -> Callable[Arguments, Returned]:
    function.__dict__["__signature__"] = shown
    function.__annotations__ = {name: parameter.annotation for name, parameter in shown.parameters.items()}
    function.__annotations__["return"] = shown.return_annotation
    return function
