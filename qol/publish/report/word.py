"""report.docx: the report with Word's own headings, tables and captions, so that it can be edited."""

import datetime
import io
import re
import zipfile
from pathlib import Path
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from qol._version import __version__
from qol.publish import wording
from qol.publish.language import Language
from qol.publish.report.document import Block, Document, Heading, Picture, Pictures, Table
from qol.publish.story import Story

_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_MOST_DISTRICTS = 400
_TEXT_WIDTH = 17.4
"""Centimetres."""


def write_word(document: Document, story: Story, say: Language, path: Path) -> None:
    """Write the `document` to `path`. The `story`'s ranking is a table here, and the profiles are left to
    profiles.html.
    """
    word, settings = _Word(say), story.now.study.settings
    if settings.report.logo and settings.report.logo.suffix.lower() != ".svg":
        word.file.add_picture(str(settings.report.logo), height=Cm(1.3))
    word.paragraph(document.title, "Title")
    word.paragraph(" · ".join(filter(None, [settings.organisation, document.scope])), "Subtitle")
    for text in document.cautions:
        word.paragraph(text, "Caution")
    word.paragraph(say("report.findings"), "Heading 1")
    word.paragraph(" ".join(filter(None, [wording.size(story.now.size, say), document.country])))
    for text in document.findings:
        word.paragraph(text, "List Bullet")
    word.picture(word.file, document.map, 9.0)
    word.paragraph(document.reading, "Note")
    header, *rows = story.ranking(say, _MOST_DISTRICTS)
    ranking = Table(
        document.scope, header, [[row[0], *(say.number(value, 1) for value in row[1:4]), row[4]] for row in rows]
    )
    sections = [*document.chapters, *document.appendices.values()]
    word.contents([section.title for section in sections])
    for section in sections:
        word.paragraph(section.title, "Heading 1")
        for block in [ranking] if section.key == "ranking" else section.blocks:
            word.add(block)
    if settings.credits:
        word.paragraph(f"{say('report.credits')}: {settings.credits}", "Note")
    word.paragraph(say("report.made_with", version=__version__), "Note")
    word.save(document.title, path)


class _Word:
    def __init__(self, say: Language) -> None:
        self.file: Any = docx.Document()
        self._say, self._numbers = say, {"Figure": 0, "Table": 0}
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
        for language in styles.element.iter(qn("w:lang")):
            language.set(qn("w:val"), say.code)
        footer = page.footer.paragraphs[0]
        footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        _field(footer, "PAGE", "1")

    def paragraph(self, text: str, style: str = "Normal") -> Any:
        return self.file.add_paragraph(_UNWRITABLE.sub("", text), style)

    def contents(self, titles: list[str]) -> None:
        """A table of contents that Word can update; until then it has the titles without pages."""
        self.paragraph(self._say("report.contents"), "TOC Heading").paragraph_format.page_break_before = True
        lines = [self.paragraph("", "TOC 1") for _ in titles]
        _begin(lines[0], r'TOC \o "1-1" \h')
        for line, title in zip(lines, titles, strict=True):
            line.add_run(title)
        _mark(lines[-1], "end")

    def add(self, block: Block) -> None:
        if isinstance(block, Table):
            self._table(block)
        elif isinstance(block, Pictures):
            for first in range(0, len(block.pictures), 2):
                row = self.file.add_table(1, 2).rows[0]
                row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
                for cell, picture in zip(row.cells, block.pictures[first : first + 2], strict=False):
                    self.picture(cell, picture, _TEXT_WIDTH / 2 - 0.5)
                    cell._tc.remove(cell.paragraphs[0]._p)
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

    def _table(self, block: Table) -> None:
        self._caption(self.file, "Table", block.caption).paragraph_format.keep_with_next = True
        count = len(block.rows[0]) if block.rows else len(block.header)
        table, style = self.file.add_table(0, count, "Light List Accent 1"), self.file.styles["Table Text"].style_id
        widths = [0.36, *[0.64 / (count - 1)] * (count - 1)] if count > 2 else [0.72, 0.28]
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Cm(_TEXT_WIDTH * width)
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
