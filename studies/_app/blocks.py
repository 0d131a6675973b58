"""Text, tables and charts as the page takes them: as data, never as markup, so that a user's text stays text."""

from collections.abc import Iterable
from typing import Any

import plotly.graph_objects as go

from ...models._base.notes import worded
from ...models._base.results import Block, Heading, Table, text_columns


def shown_blocks(blocks: Iterable[Block | go.Figure]) -> list[dict[str, Any]]:
    return list(map(shown_block, blocks))


def shown_block(block: Block | go.Figure) -> dict[str, Any]:
    if isinstance(block, go.Figure):
        return {"figure": block.to_json()}
    if isinstance(block, Table):
        return {"headers": block.headers, "rows": block.rows, "left": text_columns(block)}
    return {"text": worded(block), "is_heading": isinstance(block, Heading)}
