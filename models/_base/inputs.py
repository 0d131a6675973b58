"""The base of all input types: frozen, closed to unknown keys, and reporting every fault in plain words."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, create_model

from .errors import Fault, InputError, Missing, TooLarge, Unknown, suggest
from .field_help import document_fields
from .limits import LARGEST, MAX_COUNT, MAX_LIST, SMALLEST

if TYPE_CHECKING:  # pydantic keeps the name private
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _in_range(value: float) -> float:
    if value and not SMALLEST <= value <= LARGEST:
        raise ValueError(f"must lie between {SMALLEST:g} and {LARGEST:g}")
    return value


def _as_tuple(value: Any) -> Any:
    return (value,) if isinstance(value, int | float) else value


Count = Annotated[int, Field(ge=0, le=MAX_COUNT), BeforeValidator(_not_boolean)]
PositiveCount = Annotated[int, Field(ge=1, le=MAX_COUNT), BeforeValidator(_not_boolean)]
Amount = Annotated[float, Field(ge=0), BeforeValidator(_not_boolean), AfterValidator(_in_range)]
PositiveAmount = Annotated[float, Field(gt=0), BeforeValidator(_not_boolean), AfterValidator(_in_range)]
Amounts = Annotated[tuple[Amount, ...], Field(min_length=1, max_length=MAX_LIST), BeforeValidator(_as_tuple)]
PositiveAmounts = Annotated[
    tuple[PositiveAmount, ...], Field(min_length=1, max_length=MAX_LIST), BeforeValidator(_as_tuple)
]

_REMEDIES = {
    "missing": "is required",
    "greater_than": "must be more than {gt:g}",
    "greater_than_equal": "must be {ge:g} or more",
    "less_than_equal": "is past the limit; use {le:,.0f} or less",
    "finite_number": "must be a finite number",
    "int_from_float": "must be a whole number",
    "int_parsing": "must be a whole number",
    "int_parsing_size": f"is past the limit; use {MAX_COUNT:,} or less",
    "int_type": "must be a whole number",
    "float_type": "must be a number",
    "float_parsing": "must be a number",
    "literal_error": "use {expected}",
    "too_short": "needs at least one entry",
    "too_long": "is past the limit; use {max_length:,} entries or fewer",
    "value_error": "{error}",
}


class _InputType(ModelMetaclass):
    __hash__ = type.__hash__  # as it was; pyright would lose it

    def __dir__(cls) -> list[str]:
        """The names for `help()` to print, without pydantic's own methods, which would take 450 lines."""
        return [name for name in super().__dir__() if name not in _OF_PYDANTIC]


_OF_PYDANTIC = frozenset(dir(create_model("Empty")))


class Input(BaseModel, metaclass=_InputType):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def __pydantic_init_subclass__(cls, **_: Any) -> None:
        document_fields(cls, {name: field.metadata for name, field in cls.model_fields.items()})

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            details = error.errors()
            # A list whose entry is bad is also reported as too short, which would mislead.
            real = [item for item in details if item["type"] != "too_short" or not item["input"]]
            raise InputError([self._fault(item) for item in real]) from None
        if faults := list(self._conflicts()):
            raise InputError(faults)

    def _conflicts(self) -> Iterator[Fault]:
        """Faults that involve more than one field."""
        yield from ()

    @classmethod
    def _fault(cls, item: Mapping[str, Any]) -> Fault:
        key = str(item["loc"][0]) if item["loc"] else ""
        if item["type"] == "extra_forbidden":
            return Unknown(key, f"unknown key; {suggest(key, cls.model_fields)}")
        remedy = _REMEDIES[item["type"]].format(**item.get("ctx", {})) if item["type"] in _REMEDIES else item["msg"]
        if item["type"] == "missing":
            return Missing(key, remedy)
        is_past_a_limit = item["type"] in ("less_than_equal", "int_parsing_size", "too_long")
        return (TooLarge if is_past_a_limit else Fault)(key, remedy, item["input"])

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return type(self)(**{**self.__dict__, **changes})
