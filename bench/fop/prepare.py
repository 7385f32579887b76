"""Write book.fo with the given number of chapters, taking the prose from source comments."""

import itertools
import re
import sys
from pathlib import Path

FONTS = ("serif", "sans-serif", "monospace")

sources = Path("sources.txt").read_text().splitlines()
text = "".join(Path(source).read_text("utf-8") for source in sources)
comments = " ".join(re.findall(r"(?m)^ +\* (.*)", text))
words = itertools.cycle(re.findall(r"[A-Za-z]+[,.]?", comments))


def prose(count: int) -> str:
    return " ".join(itertools.islice(words, count))


def section(number: int) -> str:
    paragraph = (
        f'<block text-align="justify" space-after="5pt" font-family="{FONTS[number % 3]}">'
        f'{prose(70)} <inline font-style="italic" color="navy">{prose(6)}</inline> '
        f'{prose(70)}</block>'
    )
    items = "".join(
        f'<list-item><list-item-label end-indent="label-end()"><block>{item}.</block>'
        '</list-item-label><list-item-body start-indent="body-start()">'
        f'<block>{prose(20)}</block></list-item-body></list-item>'
        for item in range(1, 4)
    )
    cell = '<table-cell border="0.5pt solid gray" padding="2pt"><block>{}</block></table-cell>'
    rows = "".join(f"<table-row>{''.join(cell.format(prose(n)) for n in (2, 6, 11))}</table-row>"
                   for _ in range(4))
    columns = ('<table-column column-width="proportional-column-width(1)" '
               'number-columns-repeated="3"/>')
    return (
        f'<block font-weight="bold" space-before="9pt" keep-with-next="always">{prose(4)}</block>'
        f"{paragraph}<list-block>{items}</list-block>"
        f'<table table-layout="fixed" width="100%">{columns}'
        f'<table-body>{rows}</table-body></table>'
    )


def chapter(number: int) -> str:
    return (
        '<page-sequence master-reference="page"><static-content flow-name="xsl-region-after">'
        '<block text-align="center"><page-number/></block></static-content>'
        '<flow flow-name="xsl-region-body" font-size="10pt">'
        f'<block id="c{number}" font-size="18pt">{prose(3)}</block>'
        '<block>Continued from page '
        f'<page-number-citation ref-id="c{max(0, number - 1)}"/>.</block>'
        f"{''.join(section(n) for n in range(8))}</flow></page-sequence>\n"
    )


Path("book.fo").write_text(
    '<root xmlns="http://www.w3.org/1999/XSL/Format"><layout-master-set>'
    '<simple-page-master master-name="page" page-width="210mm" page-height="297mm" margin="20mm">'
    '<region-body margin-bottom="12mm"/><region-after extent="8mm"/>'
    '</simple-page-master></layout-master-set>\n'
    f"{''.join(chapter(n) for n in range(int(sys.argv[1])))}</root>\n"
)
