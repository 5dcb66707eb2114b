"""report.docx: the report with Word's own headings, tables and captions, so that it can be edited."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from math import ceil
from pathlib import Path
from typing import Any

import docx
import numpy as np
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor
from PIL import Image

from qol._version import __version__
from qol.errors import InputError
from qol.messages import Text
from qol.publish import wording
from qol.publish.language import Language
from qol.publish.report.document import Block, Document, Heading, Picture, Pictures, ReportTable, Section
from qol.publish.story import Story

_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_TEXT_WIDTH = 17.4
_TEXT_HEIGHT, _LINE, _TITLE, _CAPTION = 25.6, 0.39, 1.2, 1.0
_TABLE_CAPTION, _TABLE_LINE, _ROW_SPACE, _LETTER, _PADDING = 0.8, 0.345, 0.04, 0.145, 0.4
_BOLD_LETTER = 0.185
"""Centimetres."""
_LETTERS_A_LINE, _LONGEST_CELL, _LONGEST_WORD, _FIRST_CHAPTER = 118, 60, 24, 3


def write_word(document: Document, story: Story, say: Language, path: Path) -> None:
    """Write the `document` to `path`. The `story` has the settings and the size of the study."""
    word, settings = _Word(say), story.now.study.settings
    if settings.report.logo and settings.report.logo.suffix.lower() != ".svg":
        word.file.add_picture(_as_png(settings.report.logo), height=Cm(1.3))
    word.paragraph(document.title, "Title")
    word.paragraph(" · ".join(filter(None, [settings.organisation, document.scope])), "Subtitle")
    for text in document.cautions:
        word.paragraph(text, "Caution")
    word.paragraph(say("report.findings"), "Heading 1")
    word.paragraph(" ".join(filter(None, [wording.size(story.now.size, say), document.country])))
    for text in document.findings:
        word.paragraph(text, "List Bullet")
    word.picture(word.file, document.map, _TEXT_WIDTH - 1)
    sections = [each for each in (*document.chapters, *document.appendices.values()) if each.blocks]
    word.contents(sections)
    word.paragraph(document.reading, "Note")
    for section in sections:
        word.heading(section)
        for block in section.blocks:
            word.add(block)
    if settings.credits:
        word.paragraph(say.labelled(say("report.credits"), settings.credits), "Note")
    word.paragraph(say("report.made_with", version=__version__), "Note")
    word.save(document.title, path)


def _as_png(logo: Path) -> io.BytesIO:
    """Word's library knows few kinds of JPEG, and not those that are saved for print."""
    content = io.BytesIO()
    try:
        with Image.open(logo) as image:
            image.convert("RGBA").save(content, "PNG")
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(Text("no_such_file-logo", file=logo)) from error
    return content


class _Word:
    def __init__(self, say: Language) -> None:
        self.file: Any = docx.Document()
        self._say, self._numbers = say, {"Figure": 0, "Table": 0}
        self._bookmarks = 0
        page, styles = self.file.sections[0], self.file.styles
        page.page_width, page.page_height = Cm(21), Cm(29.7)
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(1.8)
        styles["Normal"].font.name, styles["Normal"].font.size = "Arial", Pt(9.5)
        styles["Normal"].paragraph_format.space_after, styles["Title"].font.size = Pt(5), Pt(20)
        for name in ("Note", "Caution", "Table Text", "TOC 1"):
            styles.add_style(name, 1).base_style = styles["Normal"]
        styles["Note"].font.size, styles["Note"].font.color.rgb = Pt(8.5), RGBColor(0x56, 0x60, 0x6A)
        styles["Caution"].font.bold, styles["Caution"].font.color.rgb = True, RGBColor(0xA8, 0x48, 0x0A)
        styles["Table Text"].font.size, styles["Table Text"].paragraph_format.space_after = Pt(8.5), Pt(1)
        styles["Note"].paragraph_format.space_before = styles["Caption"].paragraph_format.space_before = Pt(6)
        styles["TOC 1"].paragraph_format.tab_stops.add_tab_stop(
            Cm(_TEXT_WIDTH), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS
        )
        for language in styles.element.iter(qn("w:lang")):
            language.set(qn("w:val"), say.code)
        footer = page.footer.paragraphs[0]
        footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        _field(footer, "PAGE", "1")

    def paragraph(self, text: str, style: str = "Normal") -> Any:
        return self.file.add_paragraph(_UNWRITABLE.sub("", text), style)

    def contents(self, sections: list[Section]) -> None:
        """A table of contents with each section's page. Word works the numbers out anew when it opens the file."""
        self.paragraph(self._say("report.contents"), "TOC Heading").paragraph_format.page_break_before = True
        lines, page = [self.paragraph("", "TOC 1") for _ in sections], _FIRST_CHAPTER
        _begin(lines[0], r'TOC \o "1-1" \h')
        for line, section in zip(lines, sections, strict=True):
            line.add_run(f"{section.title}\t")
            _field(line, f"PAGEREF {section.key} \\h", str(page))
            page += _pages_of(section)
        _mark(lines[-1], "end")
        update = OxmlElement("w:updateFields", {qn("w:val"): "true"})
        self.file.settings.element.find(qn("w:compat")).addprevious(update)

    def heading(self, section: Section) -> None:
        """A section begins a page, and has a bookmark for the contents."""
        line, self._bookmarks = self.paragraph(section.title, "Heading 1"), self._bookmarks + 1
        line.paragraph_format.page_break_before = True
        number = {qn("w:id"): str(self._bookmarks)}
        line.runs[0]._r.addprevious(OxmlElement("w:bookmarkStart", number | {qn("w:name"): section.key}))
        line._p.append(OxmlElement("w:bookmarkEnd", number))

    def add(self, block: Block) -> None:
        if isinstance(block, ReportTable):
            self._table(block)
        elif isinstance(block, Pictures):
            for first in range(0, len(block.pictures), block.across):
                row = self.file.add_table(1, block.across).rows[0]
                row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
                for place, (cell, picture) in enumerate(zip(row.cells, block.pictures[first:], strict=False)):
                    self.picture(cell, picture, _TEXT_WIDTH / block.across - 0.5)
                    cell._tc.remove(cell.paragraphs[0]._p)
                    for text in block.texts[place : place + 1]:
                        cell.add_paragraph(_UNWRITABLE.sub("", text), "Table Text")
        else:
            self.paragraph(
                block.text, "Heading 2" if isinstance(block, Heading) else "Note" if block.is_note else "Normal"
            )

    def picture(self, parent: Any, picture: Picture, width: float) -> None:
        holder = parent.add_paragraph()
        holder.paragraph_format.keep_with_next = True
        shape = holder.add_run().add_picture(str(picture.png), width=Cm(width))
        shape._inline.docPr.set("descr", _UNWRITABLE.sub("", picture.title))
        self._caption(parent, "Figure", picture.title)

    def _caption(self, parent: Any, kind: str, text: str) -> Any:
        self._numbers[kind] += 1
        caption = parent.add_paragraph(self._say(f"report.{kind.lower()}") + " ", "Caption")
        _field(caption, f"SEQ {kind}", str(self._numbers[kind]))
        caption.add_run(". " + _UNWRITABLE.sub("", text))
        return caption

    def _table(self, block: ReportTable) -> None:
        self._caption(self.file, "Table", block.caption).paragraph_format.keep_with_next = True
        count = len(block.rows[0])
        table, style = (
            self.file.add_table(0, count, "Light List Accent 1"),
            self.file.styles["Table Text"].style_id,
        )
        for column, width in zip(table.columns, _widths(block), strict=True):
            column.width = Cm(width)
        for number, cells in enumerate([block.header, *block.rows]):
            for place, (cell, text) in enumerate(zip(table.add_row().cells, cells, strict=False)):
                line = cell.paragraphs[0]
                line._p.style = style
                line.add_run(_UNWRITABLE.sub("", text)).bold = not number
                line.alignment = WD_ALIGN_PARAGRAPH.RIGHT if place >= block.text_columns else None
                line.paragraph_format.keep_with_next = number < min(len(block.rows), 8)
        table.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))

    def save(self, title: str, path: Path) -> None:
        """Without the time of writing, so that the same study gives the same bytes."""
        about, content = self.file.core_properties, io.BytesIO()
        about.title, about.author, about.comments = _UNWRITABLE.sub("", title)[:255], "", ""
        about.created = about.modified = datetime.datetime(2000, 1, 1)
        self.file.save(content)
        with zipfile.ZipFile(content) as source, zipfile.ZipFile(path, "w") as target:
            for name in source.namelist():
                target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)


def _pages_of(section: Section) -> int:
    """The pages that a section is likely to fill, for viewers that do not work the contents out themselves."""
    pages, used = 1, _TITLE
    for height in (height for block in section.blocks for height in _heights(block)):
        pages, used = (pages + 1, height) if used + height > _TEXT_HEIGHT else (pages, used + height)
    return pages


def _heights(block: Block) -> Iterator[float]:
    """Those of the pieces of a block that cannot be split over pages."""
    if isinstance(block, Pictures):
        width, texts = _TEXT_WIDTH / block.across - 0.5, max(map(len, block.texts), default=0) * block.across
        for first in range(0, len(block.pictures), block.across):
            sizes = [_size(picture) for picture in block.pictures[first : first + block.across]]
            yield max(width * high / wide for wide, high in sizes) + _CAPTION + _LINE * texts / _LETTERS_A_LINE
    elif isinstance(block, ReportTable):
        widths = _widths(block)
        rows = [zip(row, widths, strict=False) for row in (block.header, *block.rows)]
        lines = [max(ceil(len(text) * _LETTER / (width - _PADDING) + 1e-9) for text, width in row) for row in rows]
        yield _TABLE_CAPTION
        yield from (_TABLE_LINE * count + _ROW_SPACE for count in lines)
    else:
        yield _LINE * (len(block.text) // _LETTERS_A_LINE + 1.4)


def _widths(table: ReportTable) -> list[float]:
    """Each column's, in proportion to its longest cell. Columns of words give way first, but not within a word."""
    columns = list(zip(table.header, *table.rows, strict=False))
    least = np.array([_unbroken(heading, cells) for heading, *cells in columns])
    longest = np.array([max(map(len, cells)) for _, *cells in columns])
    needs = np.maximum(least, np.minimum(longest, _LONGEST_CELL) * _LETTER + _PADDING)
    tight = np.where(np.arange(len(columns)) < table.text_columns, least, needs)
    for narrow, wide in ((least, tight), (tight, needs)):
        if narrow.sum() <= _TEXT_WIDTH < wide.sum():
            return (narrow + (wide - narrow) * (_TEXT_WIDTH - narrow.sum()) / (wide - narrow).sum()).tolist()
    return (needs * _TEXT_WIDTH / needs.sum()).tolist()


def _unbroken(heading: str, cells: list[str]) -> float:
    """The width that a column needs for its longest word."""
    in_heading, in_cells = (max(map(len, text.split(" "))) for text in (heading, " ".join(cells)))
    return max(in_heading * _BOLD_LETTER, min(in_cells, _LONGEST_WORD) * _LETTER) + _PADDING


def _size(picture: Picture) -> tuple[int, int]:
    with Image.open(picture.png) as image:
        return image.size


def _mark(paragraph: Any, kind: str) -> None:
    paragraph.add_run()._r.append(OxmlElement("w:fldChar", {qn("w:fldCharType"): kind}))


def _begin(paragraph: Any, instruction: str) -> None:
    _mark(paragraph, "begin")
    code = OxmlElement("w:instrText")
    code.text = instruction
    paragraph.add_run()._r.append(code)
    _mark(paragraph, "separate")


def _field(paragraph: Any, instruction: str, shown: str) -> None:
    _begin(paragraph, instruction)
    paragraph.add_run(shown)
    _mark(paragraph, "end")
