"""Outage logs and parts lists that are dropped on the page, from the upload to the answer."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ...models._base.errors import InputError
from ...models._base.notes import in_terms, remedies_of, worded
from ...models._base.results import Heading
from ...models._base.text import sentence_case
from .._logs.fit_report import down_over_time, fit_summary
from .._logs.fit_result import Fit
from .._logs.fitting import fit
from .._logs.reader import read_log
from .._reading.documents import parse_value
from .._reading.text import Upload
from .._stock.planning import stock
from .._stock.result import StockPlan
from .._stock.stock_report import budget_curves
from .._stock.summary import buy_list, stock_summary
from .blocks import shown_block, shown_blocks
from .columns import LOG_ROLES, column_fields, picked
from .documents import text_of
from .jobs import Job
from .readings import option_readings
from .shelf import Shelf
from .upload_fields import UploadTerms, arguments_of


def send_table(job: Job, kind: str, uploads: Mapping[str, Upload], typed: Mapping[str, str], shelf: Shelf) -> None:
    """Fit a log or plan a parts list, and then delete the uploads."""
    job.send(readings=option_readings(typed))
    terms = UploadTerms(kind)
    found = None
    try:
        with in_terms(terms):
            result = (_fitted if kind == "log" else _planned)(job, uploads, arguments_of(kind, typed), picked(typed))
            answer = _shown_fit(result) if isinstance(result, Fit) else _shown_stock(result)
            found = result.columns
            job.send(answer=answer | {"ticket": shelf.put(result)})
    except InputError as error:
        with in_terms(terms):
            job.send(faults=list(_shown_faults(error, terms)))
    finally:
        try:
            job.send(columns=column_fields(kind, uploads, typed, found))
        finally:
            for upload in uploads.values():
                Path(upload).unlink(missing_ok=True)


def _fitted(job: Job, uploads: Mapping[str, Upload], given: dict[str, Any], columns: Mapping[str, str]) -> Fit:
    units, crew = (_count(given.pop(name, None)) for name in ("units", "repairers"))
    job.begin("Reading the log")
    given |= {f"{role}_column": columns[role] for role in LOG_ROLES if role in columns}
    log = read_log(uploads["table"], **given)
    job.begin("Fitting")
    return fit(log, units, repairers=crew)


def _planned(job: Job, uploads: Mapping[str, Upload], given: dict[str, Any], columns: Mapping[str, str]) -> StockPlan:
    job.begin("Planning the stock")
    given |= {"sites": uploads.get("sites"), "history": uploads.get("history")}
    return stock(uploads["table"], columns=columns, progress=job, **given)


def _shown_fit(result: Fit) -> dict[str, Any]:
    heading, estimates, *rest = result._blocks()
    summary = fit_summary(result)._replace(lead=[str(heading)])
    # A log holds no prices, so the study's stand-ins are taken out, lest they be believed.
    edits = {"costs.spare": "", "costs.repairer": "", ".title": f"Fitted to {result.source}"}
    return summary.worded()._asdict() | {
        "details": shown_blocks([*down_over_time(result), estimates, *rest]),
        "study": text_of(result.to_toml(), edits) if result._model else None,
    }


def _shown_stock(result: StockPlan) -> dict[str, Any]:
    details = [*list(budget_curves(result))[1:2], *result._group_table()]
    if result.next_buys:
        details += [Heading("The next best buys"), result._next_table(len(result.next_buys))]
    return stock_summary(result).worded()._asdict() | {
        "feasible": result.status in ("optimal", "feasible"),
        "list": shown_block(buy_list(result)),
        "details": shown_blocks(details),
    }


def _shown_faults(error: InputError, terms: UploadTerms) -> Iterator[dict[str, Any]]:
    """Each fault beside the field of its option, and the whole message too if some fault has no field."""
    fields = [terms.field_of(remedies_of(fault.key or fault.remedy)) for fault in error.faults]
    for field, fault in zip(fields, error.faults, strict=True):
        if field:
            yield {"field": field, "remedy": sentence_case(worded(fault.remedy))}
    if not all(fields):
        options = [
            option for fault in error.faults for text in (fault.key, fault.remedy) for option in remedies_of(text)
        ]
        yield {"text": str(error), "names_columns": any(map(terms.picks_column, options))}


def _count(text: str | None) -> Any:
    """A number, with or without its thousands marked. Anything else is left for `fit` to judge."""
    return text and parse_value(text.replace(",", "") if re.fullmatch(r"\d{1,3}(,\d{3})+", text) else text)
