"""Tables for a manuscript. They need the booktabs package and no other."""

import unicodedata

from peakshift.experiments.reporting.sheets import Entry, Sheet

PAGE_WIDTH_CHARACTERS = 95
_ESCAPES = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "]": "{]}", "*": "{*}", '"': "''", "`": "{`}",
    "≈": r"$\approx$", "−": "$-$", "–": "--", "\u2014": "---",
    "×": r"$\times$", "±": r"$\pm$", "µ": r"$\mu$", "\n": " ", "\t": " ",
}  # fmt: skip
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa mu nu xi pi rho sigma tau phi chi "
    "psi omega"
)


def escaped(text: str) -> str:
    """Text that pdflatex sets as it stands. What its fonts lack is given by its code point."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    base, *accents = list(unicodedata.normalize("NFD", character))
    has_accent = len(accents) == 1 and accents[0] in _ACCENTS and character < "\u0180"
    if " " <= character <= "~" or character in "ßøØæÆœŒłŁ€£" or (base.isascii() and has_accent):
        return character
    name = (
        unicodedata.name(character, "")
        .removeprefix("GREEK SMALL LETTER ")
        .lower()
        .replace("lamda", "lambda")
    )
    return f"$\\{name}$" if name in (*_GREEK.split(), "lambda") else f"{{[U+{ord(character):04X}]}}"


def latex_table(sheet: Sheet) -> str:
    """A float. Columns that would run off the page continue in a block beneath."""
    rows = [
        (sheet.corner, [Entry(name) for name in sheet.columns]),
        *sheet.rows,
        *filter(None, [sheet.footer]),
    ]
    room = PAGE_WIDTH_CHARACTERS - max(len(label) for label, _ in rows)
    widest = (
        max(len(entry.text) + 2 * len(entry.mark) for _, entries in rows for entry in entries) + 2
    )
    blocks = -(-len(sheet.columns) // max(room // widest, 1))
    step = -(-len(sheet.columns) // blocks)
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{4pt}",
        rf"\caption{{{escaped(sheet.caption)}}}",
        rf"\label{{tab:{sheet.name.replace('_', '-')}}}",
    ]
    for first in range(0, len(sheet.columns), step):
        body = [
            " & ".join([escaped(label), *map(_cell, entries[first : first + step])]) + r" \\"
            for label, entries in rows
        ]
        if sheet.footer:
            body.insert(-1, r"\midrule")
        alignment = "l" + "r" * len(sheet.columns[first : first + step])
        lines += [
            r"\par\medskip",
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            body[0],
            r"\midrule",
            *body[1:],
            r"\bottomrule",
            r"\end{tabular}",
        ]
    return "\n".join([*lines, r"\end{table}", ""])


def _cell(entry: Entry) -> str:
    text = rf"\textbf{{{escaped(entry.text)}}}" if entry.best else escaped(entry.text)
    return f"{text}~{escaped(entry.mark)}" if entry.mark else text
