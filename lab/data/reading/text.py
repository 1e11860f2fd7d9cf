"""Delimited text, plain or packed, read block by block so that memory stays small."""

import codecs
import csv
import gzip
import io
import itertools
import math
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
import pyarrow.csv as arrow_csv

from lab.data import limits
from lab.data.reading.source import (
    FOOTNOTE,
    HEAD_ROWS,
    LEGEND,
    Batch,
    CellSource,
    IsHeader,
    clean,
    filled,
    find_header,
)
from lab.data.reading.spelling import Spelling
from lab.errors import DataError

BLOCK_BYTES = 2**21
_DELIMITERS = ",;\t|^"
_ABOUT = re.compile("readme|metadata", re.IGNORECASE)  # packed beside the table by its provider
_WIDE_ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_ACCENT_IN_UTF8 = re.compile(rb"\xc3[\x80-\xbf]")  # which Windows-1252 would garble


class TextSource(CellSource):
    def __init__(self, path: Path, spelling: Spelling, is_header: IsHeader) -> None:
        self.path, self.spelling = path, spelling
        self._share_read = 0.0
        head = next(self._blocks(BLOCK_BYTES), b"")
        self._lines = [line.decode() + "\n" for line in head.split(b"\n", HEAD_ROWS)[:HEAD_ROWS]]
        if not head.strip():
            raise DataError(f"{path} is empty.\nSave or download it again.")
        if head.lstrip()[:1] in b"<{" and head.lstrip()[1:2] in b'!?hH"\n':
            raise DataError(f"{path} is a web page or JSON, not a table.\nDownload it as CSV.")
        choices = []
        for delimiter in [d for d in _DELIMITERS if d.encode() in head] or [","]:
            score, rows = find_header((row for _, row in self._first_rows(delimiter)), is_header)
            if rows:
                choices.append((score, delimiter, len(rows) - 1))
        if not choices:
            raise DataError(f"{path} has no header that can be read.\nSave it again as CSV.")
        _, self.delimiter, row = max(choices, key=lambda choice: choice[0])
        self.comma_separated = self.delimiter == ","
        self.set_header(row)

    def head(self) -> list[list[str]]:
        return [cells for _, cells in self._first_rows(self.delimiter)]

    def _first_rows(self, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        """Each with the line on which it ends."""
        reader = csv.reader(self._lines, delimiter=delimiter, skipinitialspace=True)
        with suppress(csv.Error):  # with the wrong delimiter, a whole line may be too long a cell
            for cells in reader:
                yield reader.line_num, [clean(cell) for cell in cells]

    def set_header(self, row: int) -> None:
        ends, rows = zip(*itertools.islice(self._first_rows(self.delimiter), row + 1), strict=True)
        *self.above, self.header = rows
        self._header_lines = ends[row]
        # Without the empty cells that a trailing delimiter leaves.
        self._width = max((i for i, cell in enumerate(self.header, 1) if cell), default=0)
        limits.at_most(self.path, len(self.header), limits.MAX_COLUMNS, "columns")

    def batches(self, keys: Sequence[int], numbers: Sequence[int]) -> Iterator[Batch]:
        wanted = [*keys, *numbers]
        names = [str(position) for position in range(len(self.header))]
        read = arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=2**30)
        parse = arrow_csv.ParseOptions(delimiter=self.delimiter, newlines_in_values=True)
        convert = arrow_csv.ConvertOptions(
            include_columns=[names[position] for position in wanted],
            column_types={names[position]: pa.string() for position in wanted},
            null_values=[""],
            strings_can_be_null=True,
            check_utf8=False,
        )
        rows = size = 0
        for number, block in enumerate(self._body()):
            try:
                if b'"' in block and (
                    block.count(b'"') % 2 or f'{self.delimiter} "'.encode() in block
                ):
                    raise pa.ArrowInvalid("quotes that Arrow would misread")
                table = arrow_csv.read_csv(pa.BufferReader(block), read, parse, convert)
                columns = [
                    c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns
                ]
            except pa.ArrowInvalid:
                cells = [row for _, row in self._even_rows(block, number)]
                columns = [pa.array([row[i] or None for row in cells], pa.string()) for i in wanted]
            rows, size = rows + len(columns[0]), size + len(block)
            guess = rows / self._share_read
            # With a margin, as later lines may be longer.
            if size > limits.SAMPLE_BYTES and guess > 1.5 * limits.MAX_ROWS:
                limits.at_most(self.path, guess, limits.MAX_ROWS, "rows", about=True)
            text = pa.concat_arrays(columns[len(keys) :]) if numbers else None
            yield Batch(len(columns[0]), columns[: len(keys)], text)

    def place(self, row: int) -> str:
        # Only a message needs a line number, so the file is read again to count.
        first = self._header_lines
        for number, block in enumerate(self._body()):
            for line, _ in self._even_rows(block, number):
                if (row := row - 1) < 0:
                    return f"line {first + line}"
            first += block.count(b"\n")
        return f"line {first}"

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        lines = (
            line for block in self._blocks(BLOCK_BYTES) for line in io.StringIO(block.decode())
        )
        reader = csv.reader(lines, delimiter=self.delimiter)
        try:
            for cells in reader:
                yield reader.line_num, [clean(cell) for cell in cells]
        except csv.Error as error:
            raise DataError(f"{self.path}, line {reader.line_num}: {error}.") from None

    def _even_rows(self, block: bytes, number: int) -> Iterator[tuple[int, list[str]]]:
        """The slow way through an irregular block: rows of the header's width, with their lines."""
        width, done = len(self.header), 0
        reader = csv.reader(
            io.StringIO(block.decode()),
            delimiter=self.delimiter,
            skipinitialspace=True,
            strict=True,
        )

        def line() -> int:
            before = sum(b.count(b"\n") for b in itertools.islice(self._body(), number))
            return self._header_lines + before + done + 1

        def refuse(problem: str) -> DataError:
            return DataError(f"{self.path}, line {line()}: {problem}")

        try:
            for cells in reader:
                count = filled(cell.strip() for cell in cells)
                remark = count == 1 and any(letter.isalpha() for letter in cells[0])
                short = len(cells) < self._width and count and not remark
                if short or any(cell.strip() for cell in cells[width:]):
                    cure = (
                        "The line is cut short. Leave a missing value as an empty cell."
                        if short
                        else f"Put quotes around a name or number that holds {self.delimiter!r}."
                    )
                    if self.uneven_lines is None:
                        raise refuse(f"{len(cells)} cells, but the header has {width}.\n{cure}")
                    self.uneven_lines.add(line())
                elif cells:
                    yield done + 1, cells + [""] * (width - len(cells))
                done = reader.line_num
        except csv.Error:
            raise refuse(
                'a quotation mark is not closed where its cell ends.\nClose it, or write it as "".'
            ) from None

    def _body(self) -> Iterator[bytes]:
        """The blocks below the header, without footnotes at the end."""
        # Arrow pays per column and block, so a wide table gets larger blocks.
        blocks = self._blocks(min(max(BLOCK_BYTES, 4096 * len(self.header)), 2**26))
        parts = next(blocks).split(b"\n", self._header_lines)
        block = parts[-1] if len(parts) > self._header_lines else b""
        for following in blocks:
            if len(following) < 1000:  # a last line without a line break may be part of a footnote
                block += following
            else:
                yield self._unquoted(block)
                block = following
        if legend := LEGEND.search(tail := block[-4000:].decode(errors="ignore")):
            block = block[: -len(tail[legend.start() :].encode())]
        end = len(block)
        while end:
            start = block.rfind(b"\n", 0, end - 1) + 1
            line = block[start:end].decode()
            if line.strip(" \r\n\x1a" + _DELIMITERS) and not FOOTNOTE.match(line):
                break
            end = start
        yield self._unquoted(block[:end])

    def _unquoted(self, block: bytes) -> bytes:
        """The Federal Reserve's caret files quote nothing, and their free text has stray quotes."""
        return block.replace(b'"', b"") if self.delimiter == "^" else block

    def _blocks(self, size: int) -> Iterator[bytes]:
        """Whole lines, in UTF-8."""
        rest = b""
        for chunk in self._chunks(size):
            block = rest + chunk
            if b"\r" in block:
                held = block.endswith(b"\r")  # its \n may open the next chunk
                block = block.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n")
                block = block[: len(block) - held].replace(b"\r", b"\n") + b"\r" * held
            cut = _last_row_end(block) if len(chunk) else len(block)
            block, rest = block[:cut], block[cut:]
            limits.at_most(self.path, len(rest), limits.MAX_LINE_BYTES, "bytes or more in one line")
            if block:
                yield self._as_utf8(block)

    def _as_utf8(self, block: bytes) -> bytes:
        """Each block is judged on its own, since a file's first accent may come late."""
        if block.isascii():
            return block
        # A sample of one byte leaves only validity to decide. Judged as prose, a UTF-8 table with
        # a lone Ü is taken for Windows-1252.
        match = _decoded(block, ["utf_8", "cp1252"], steps=1, chunk_size=1)
        if not match or (match.encoding != "utf_8" and _ACCENT_IN_UTF8.search(block)):
            raise self._not_encoded_as("UTF-8 or Windows-1252")
        return block if match.encoding == "utf_8" else str(match).encode()

    def _not_encoded_as(self, encoding: str) -> DataError:
        return DataError(
            f"{self.path} is not valid {encoding} throughout.\n"
            f"Save it as UTF-8, or {self.spelling.how('encoding', 'NAME')}."
        )

    def _chunks(self, size: int) -> Iterator[bytes]:
        """The unpacked bytes, with UTF-16 or a declared encoding turned to UTF-8; then b""."""
        total, unpacked, decoder = self.path.stat().st_size, 0, None
        limits.at_most(self.path, total, limits.MAX_BYTES, "bytes")
        try:
            with self.path.open("rb") as raw, self._unpacked(raw) as stream:
                while chunk := stream.read(size):
                    first, unpacked = not unpacked, unpacked + len(chunk)
                    self._share_read = raw.tell() / total
                    limits.check_packing(self.path, unpacked, raw.tell())
                    if unpacked > limits.SAMPLE_BYTES:
                        guess = unpacked / self._share_read
                        limits.at_most(self.path, guess, limits.MAX_BYTES, "bytes", about=True)
                    if first and (encoding := self._encoding(chunk)):
                        decoder = codecs.getincrementaldecoder(encoding)()
                    chunk = decoder.decode(chunk).encode() if decoder else chunk
                    if b"\0" in chunk:
                        raise DataError(
                            f"{self.path} holds NUL bytes, so it is not a text table.\n"
                            "Save it again as CSV."
                        )
                    yield chunk.removeprefix(codecs.BOM_UTF8) if first else chunk
                if decoder:
                    decoder.decode(b"", final=True)
        except UnicodeError:
            raise self._not_encoded_as(str(encoding)) from None
        except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile) as error:
            raise DataError(
                f"{self.path} is damaged or cut short ({error}).\nDownload or pack it again."
            ) from None
        yield b""

    def _encoding(self, start: bytes) -> str | None:
        """Which of UTF-16 and UTF-32 the file is in, or else the user's setting."""
        if start.count(0) <= start.count(b"\n") / 2:  # those have a NUL in every line
            self.spelling.used.add("encoding")
            return self.spelling.encoding
        match = _decoded(start, _WIDE_ENCODINGS)
        return match.encoding if match else None

    def _unpacked(self, raw: IO[bytes]) -> IO[bytes] | gzip.GzipFile:
        magic = raw.read(4)
        raw.seek(0)
        if magic[:2] == b"\x1f\x8b":
            return gzip.GzipFile(fileobj=raw)
        if magic != b"PK\x03\x04":
            return raw
        archive = zipfile.ZipFile(raw)
        files = [f for f in archive.infolist() if not f.is_dir() and "__MACOSX" not in f.filename]
        files = [f for f in files if not _ABOUT.search(f.filename)] or files
        if len(files) != 1 or files[0].flag_bits & 1:
            raise DataError(
                f"{self.path} is not an archive of one table without a password.\n"
                "Unpack it, and name the table that you want."
            )
        limits.at_most(self.path, files[0].file_size, limits.MAX_BYTES, "bytes")
        limits.check_packing(self.path, files[0].file_size, files[0].compress_size)
        return archive.open(files[0])


def _decoded(data: bytes, encodings: list[str], **sample: Any) -> Any:
    """charset-normalizer's best match among these encodings, or None."""
    from charset_normalizer import from_bytes

    # The library's threshold for odd text suits prose, and refuses ordinary tables.
    return from_bytes(data, cp_isolation=encodings, threshold=math.inf, **sample).best()


def _last_row_end(block: bytes) -> int:
    """Just past the last line break that is not inside quotes."""
    last = cut = block.rfind(b"\n") + 1
    if b'"' not in block:
        return last
    quotes = block.count(b'"', 0, cut)
    for _ in range(100):
        if quotes % 2 == 0 or cut == 0:
            break
        earlier = block.rfind(b"\n", 0, cut - 1) + 1
        quotes, cut = quotes - block.count(b'"', earlier, cut), earlier
    return cut if cut and quotes % 2 == 0 else last
