"""A feed's trips.txt, kept with the problem so that it can be given back with new block ids."""

import csv
import io
import zlib
from collections.abc import Mapping

from impacs.errors import InputError
from impacs.formats.gtfs.feed import Feed, find_header
from impacs.model.names import composed
from impacs.text.csv_records import records
from impacs.text.findings import Findings

MAX_BYTES = 64 << 20


def kept_trips_file(feed: Feed) -> bytes:
    """The file, compressed; or nothing if it is too large to travel with every request."""
    content = feed.text("trips.txt").encode(errors="replace")
    if len(content) > MAX_BYTES:
        feed.file("trips.txt").note(
            f"is over {MAX_BYTES >> 20} MB, so new block ids are written only as TODS"
        )
        return b""
    return zlib.compress(content, 3)


def with_block_ids(kept: bytes, blocks: Mapping[str, str]) -> bytes:
    """The file with the `blocks` of these trip ids. Every other row and column is as it was."""
    findings, lines = Findings("trips.txt"), _text(kept).split("\n")
    above, delimiter, header = find_header(lines, ("trip_id",), ("route_id", "service_id"), findings)
    titles, *rows = (cells for _, cells in records(lines, above - 1, delimiter, findings) if cells)
    if "block_id" not in header:
        titles, header = [*titles, "block_id"], [*header, "block_id"]
    trip, block = header.index("trip_id"), header.index("block_id")
    wanted = {composed(id): number for id, number in blocks.items()}
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(titles)
    for cells in rows:
        cells += [""] * (len(header) - len(cells))
        cells[block] = wanted.get(composed(cells[trip].strip()), cells[block])
        writer.writerow(cells[: len(header)])
    return text.getvalue().encode()


def _text(kept: bytes) -> str:
    """The bytes may have come in a request, so they are unpacked only as far as the limit."""
    unpacker = zlib.decompressobj()
    try:
        content = unpacker.decompress(kept, MAX_BYTES + 1)
    except zlib.error:
        content = b""
    if not unpacker.eof or len(content) > MAX_BYTES:
        raise InputError(f"the trips_file is not a file of up to {MAX_BYTES >> 20} MB, compressed by zlib")
    return content.decode("utf-8-sig", errors="replace")
